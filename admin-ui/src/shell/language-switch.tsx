import type { ReactNode } from 'react'
import { language, switchLanguage } from '../i18n/language'

/** It names the other language in that language, for someone who can't read this one. */
export function LanguageSwitch(): ReactNode {
  const other = language === 'en' ? 'zh-CN' : 'en'
  return (
    <button type="button" className="small" lang={other} onClick={() => switchLanguage(other)}>
      {other === 'en' ? 'English' : '中文'}
    </button>
  )
}
