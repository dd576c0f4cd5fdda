import { h, replace } from '/shared/dom.js'
import { masked } from '/shared/widgets.js'
import { linkTo } from './place.js'

export const MASK = 'no access'

const HUES = { scholar: 265, paper: 160, section: 200, meeting: 60, institute: 10 }

/** The attributes of an element that is coloured by its node's type. */
export const tinted = (className, type) =>
  Object.hasOwn(HUES, type)
    ? { class: `${className} tinted`, style: { '--hue': HUES[type] } }
    : { class: className }

export function cell(value) {
  if (value === null) return h('i', { class: 'muted' }, 'no label')
  return value === MASK ? masked(value) : value
}

export const linkToNode = (node) => linkTo({ view: 'graph', node })
export const nodeLink = (id, text = id) => h('a', { href: linkToNode(id) }, text)

export const table = (headings, rows) =>
  h(
    'table',
    {},
    h(
      'thead',
      {},
      h(
        'tr',
        {},
        headings.map((heading) => h('th', {}, heading)),
      ),
    ),
    h(
      'tbody',
      {},
      rows.map((cells) =>
        h(
          'tr',
          {},
          cells.map((one) => h('td', {}, one)),
        ),
      ),
    ),
  )

const PAGE_SIZE = 100

/** Draws the first page of `load({ offset, limit })`, and a button while there may be more. */
export async function paged(load, draw) {
  const element = h('div', { class: 'stack tight' })
  const items = []
  async function more() {
    const page = await load({ offset: items.length, limit: PAGE_SIZE })
    items.push(...page)
    const button = page.length === PAGE_SIZE && h('button', { onclick: more }, 'Show more')
    replace(element, draw(items), button)
  }
  await more()
  return element
}

/** Fills `element` with what `build` gives, unless a later call has overtaken this one. */
export function filler(element, build) {
  let latest = 0
  return async () => {
    const call = ++latest
    const content = await build()
    if (call === latest) replace(element, content)
  }
}
