// Translates the UI's texts. The English text is the key, so only other languages need a catalogue.
import { createInstance } from 'i18next'
import { language } from './language'
import editors from './zh-CN/editors.json'

import pages from './zh-CN/pages.json'
import shell from './zh-CN/shell.json'

const i18n = createInstance()
void i18n.init({
  lng: language,
  fallbackLng: false,
  initAsync: false,
  keySeparator: false,
  nsSeparator: false,
  // React escapes what it shows.
  interpolation: { escapeValue: false },
  resources: { 'zh-CN': { translation: { ...shell, ...editors, ...pages } } },
})

type Values = Record<string, string | number>

/** @example t('Delete {{name}}?', { name }) */
export function t(text: string, values: Values = {}): string {
  return i18n.t(text, { replace: values })
}

/** Chinese has one form, and its key is `many`. @example plural(3, '{{count}} row', '{{count}} rows') */
export function plural(count: number, one: string, many: string, values: Values = {}): string {
  const text = count === 1 && language === 'en' ? one : many
  return t(text, { ...values, count: count.toLocaleString(language) })
}
