import { h } from '/shared/dom.js'

export const LEVELS = ['public', 'secret', 'confidential', 'personal', 'finance', 'forbidden']

export const levelBadge = (level) => level && h('span', { class: `badge level-${level}` }, level)

export const headings = (...titles) =>
  h(
    'thead',
    {},
    h(
      'tr',
      {},
      titles.map((title) => h('th', {}, title)),
      h('th', {}, h('span', { class: 'visually-hidden' }, 'Actions')),
    ),
  )
