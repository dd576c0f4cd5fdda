import { useLayoutEffect, useState, type ReactNode } from 'react'
import { IconButton } from '../controls/layout'
import { t } from '../i18n/t'
import { readLocal, writeLocal } from './local-storage'

const KEY = 'data-rbac:theme'
const systemIsDark = (): boolean => matchMedia('(prefers-color-scheme: dark)').matches

export function ThemeSwitch(): ReactNode {
  const [theme, setTheme] = useState(() => readLocal(KEY))

  useLayoutEffect(() => {
    document.documentElement.dataset.theme = theme ?? 'system'
    writeLocal(KEY, theme)
  }, [theme])

  // Switching back returns to following the system.
  function toggle(): void {
    const opposite = systemIsDark() ? 'light' : 'dark'
    setTheme(theme === opposite ? null : opposite)
  }

  return <IconButton icon="contrast" label={t('Switch between light and dark')} onClick={toggle} />
}
