import { h, replace } from '/shared/dom.js'
import { startShell } from '/shared/shell.js'
import { feedPage, memberPage } from './feed-page.js'
import { ownPage } from './own-page.js'
import { privacyPage } from './privacy-page.js'

const tabs = [
  ['#feed', 'Feed', feedPage],
  ['#page', 'My page', ownPage],
  ['#privacy', 'Privacy', privacyPage],
]

const NO_MEMBER =
  'The administrator is no member, and has no feed. The admin UI shows the policy behind everyone’s rules.'

function pageAt(hash, account) {
  const [, member] = /^#member\/(.+)$/.exec(hash) ?? []
  if (member) return memberPage(decodeURIComponent(member))
  const [, , page] = tabs.find(([href]) => href === hash) ?? tabs[0]
  return page(account)
}

await startShell({
  title: 'Circles',
  tagline:
    'Every member writes the privacy rules for their own posts. The feed is one query, and each owner’s rules decide what it returns.',
  async render({ main, account }) {
    if (account.isAdmin) return replace(main, h('p', { class: 'card empty' }, NO_MEMBER))

    async function show() {
      const hash = location.hash || '#feed'
      const page = await pageAt(hash, account)
      if (hash !== (location.hash || '#feed')) return
      const links = tabs.map(([href, label]) =>
        h('a', { class: 'button', href, 'aria-current': href === hash && 'page' }, label),
      )
      const nav = h('nav', { class: 'tabs', 'aria-label': 'Pages' }, links)
      replace(main, h('div', { class: 'stack' }, nav, page))
    }
    addEventListener('hashchange', show)
    await show()
  },
})
