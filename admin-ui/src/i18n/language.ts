import { readLocal, writeLocal } from '../shell/local-storage'

export type Language = 'en' | 'zh-CN'

const KEY = 'data-rbac:language'

function languageOf(tag: string | null): Language | undefined {
  if (tag?.startsWith('zh')) return 'zh-CN'
  return tag?.startsWith('en') ? 'en' : undefined
}

/** It is fixed for the life of the page, so a text may be translated when its module loads. */
export const language: Language =
  [new URLSearchParams(location.search).get('lang'), readLocal(KEY), ...navigator.languages]
    .map(languageOf)
    .find(Boolean) ?? 'en'

/** Loads the page anew. Where storage is switched off, the address carries the choice. */
export function switchLanguage(next: Language): void {
  const url = new URL(location.href)
  if (writeLocal(KEY, next)) url.searchParams.delete('lang')
  else url.searchParams.set('lang', next)
  history.replaceState(history.state, '', url)
  location.reload()
}
