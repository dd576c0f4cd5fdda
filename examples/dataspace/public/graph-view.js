import { api } from '/shared/api.js'
import { debounce, h, icon } from '/shared/dom.js'
import { newNode } from './edits.js'
import { nodePanel } from './node-panel.js'
import { filler, linkToNode, paged, tinted } from './parts.js'
import { place } from './place.js'

const currentNode = () => place().get('node') ?? 'user1'

const item = ({ id, name, type }) =>
  h(
    'a',
    { class: 'item', href: linkToNode(id), 'aria-current': id === currentNode() && 'true' },
    h('i', tinted('dot', type)),
    h('span', {}, name ?? id, h('small', {}, name ? id : 'no name')),
  )

export function graphView() {
  const search = h('input', { type: 'search', placeholder: 'Search', 'aria-label': 'Search' })
  const list = h('nav', { 'aria-label': 'Nodes' })
  const node = h('div', { class: 'stack' })

  const fillList = filler(list, () =>
    paged(
      (page) => api.get('/nodes', { search: search.value, ...page }),
      (nodes) => h('div', {}, nodes.length ? nodes.map(item) : h('p', { class: 'empty' }, 'None.')),
    ),
  )
  const fillNode = filler(node, () => nodePanel(currentNode()))
  search.addEventListener('input', debounce(fillList))

  const add = h('button', { onclick: newNode }, icon('plus'), 'New node')
  return {
    element: h(
      'div',
      { class: 'split' },
      h('div', { class: 'card list stack tight' }, search, list, add),
      node,
    ),
    refresh: () => Promise.all([fillList(), fillNode()]),
  }
}
