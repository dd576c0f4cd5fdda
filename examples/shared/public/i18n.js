// The page's language. The English text is the key, so only Chinese has catalogues: the shell's,
// and the one that `<html data-zh-cn>` names. A page that names none stays in English.
import { createInstance } from '/libraries/i18next.js'
import { h } from './dom.js'

/** The admin UI reads the same key, so one choice holds for both. */
const KEY = 'data-rbac:language'
const pageCatalogue = document.documentElement.dataset.zhCn

function storedLanguage() {
  try {
    return localStorage.getItem(KEY)
  } catch {
    return null
  }
}

const wishes = [
  new URLSearchParams(location.search).get('lang'),
  storedLanguage(),
  ...navigator.languages,
]
const wish = wishes.find((tag) => /^(zh|en)/.test(tag))

/** Fixed for the life of the page, so a text may be translated when its module loads. */
export const language = pageCatalogue && wish?.startsWith('zh') ? 'zh-CN' : 'en'

const load = async (path) => (await fetch(path)).json()
const paths = language === 'en' ? [] : ['/shared/zh-CN.json', pageCatalogue]
const catalogue = Object.assign({}, ...(await Promise.all(paths.map(load))))

const i18n = createInstance()
await i18n.init({
  lng: language,
  fallbackLng: false,
  keySeparator: false,
  nsSeparator: false,
  // `h` never reads a text as markup.
  interpolation: { escapeValue: false },
  resources: { [language]: { translation: catalogue } },
})

/** `t('Edit {{id}}', { id })` */
export const t = (text, values = {}) => i18n.t(text, { replace: values })

/** For a text from the server. One with no translation, as an administrator's own, stays as it is. */
export const translated = (text, { template = text, values } = {}) =>
  Object.hasOwn(catalogue, template) ? t(template, values) : text

document.documentElement.lang = language
document.title = translated(document.title)

function switchTo(next) {
  const url = new URL(location.href)
  try {
    localStorage.setItem(KEY, next)
    url.searchParams.delete('lang')
  } catch {
    // Storage is switched off, so the address carries the choice.
    url.searchParams.set('lang', next)
  }
  history.replaceState(history.state, '', url)
  location.reload()
}

export function languageSwitch() {
  if (!pageCatalogue) return undefined
  const [lang, name] = language === 'en' ? ['zh-CN', '简体中文'] : ['en', 'English']
  return h('button', { class: 'quiet', lang, onclick: () => switchTo(lang) }, name)
}
