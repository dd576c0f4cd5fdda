import { api } from '/shared/api.js'
import { h } from '/shared/dom.js'
import { cell, filler, nodeLink, paged, table } from './parts.js'
import { linkTo, place } from './place.js'

const orEmpty = (headings, rows) =>
  rows.length > 0 ? table(headings, rows) : h('p', { class: 'empty' }, 'No rows that you may see.')

const edgeRows = () =>
  paged(
    (page) => api.get('/edges', page),
    (edges) =>
      orEmpty(
        ['source', 'label', 'target'],
        edges.map(({ source, label, target }) => [nodeLink(source), cell(label), nodeLink(target)]),
      ),
  )

const pairRows = (attribute) =>
  paged(
    (page) => api.get('/pairs', { attribute, ...page }),
    (pairs) =>
      orEmpty(
        ['node_id', 'value'],
        pairs.map(({ node, value }) => [nodeLink(node), cell(value)]),
      ),
  )

/** The graph as the database keeps it. */
export function tablesView() {
  const element = h('div', { class: 'split' })
  const refresh = filler(element, async () => {
    const tables = [{ name: '', table: 'edges' }, ...(await api.get('/attributes'))]
    const current = tables.find(({ name }) => name === place().get('attribute')) ?? tables[0]
    const item = (one) =>
      h(
        'a',
        {
          class: 'item',
          href: linkTo({ attribute: one.name }),
          'aria-current': one === current && 'true',
        },
        h('span', {}, one.name || 'Edges'),
      )
    return [
      h('nav', { class: 'card list', 'aria-label': 'Tables' }, tables.map(item)),
      h(
        'section',
        { class: 'card' },
        h('header', { class: 'padded' }, h('h2', { class: 'mono' }, current.table)),
        await (current.name ? pairRows(current.name) : edgeRows()),
      ),
    ]
  })
  return { element, refresh }
}
