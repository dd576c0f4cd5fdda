import { api } from '/shared/api.js'
import { h, icon } from '/shared/dom.js'
import { iconButton } from '/shared/widgets.js'
import * as edits from './edits.js'
import { neighbourhood } from './neighbourhood.js'
import { cell, nodeLink, table } from './parts.js'

const actions = (what, change, remove) =>
  h(
    'div',
    { class: 'actions' },
    iconButton('edit', `Change ${what}`, { onclick: change }),
    iconButton('trash', `Delete ${what}`, { onclick: remove }),
  )

const section = (title, [label, onclick], content) =>
  h(
    'section',
    { class: 'card' },
    h(
      'header',
      { class: 'row spread padded' },
      h('h2', {}, title),
      h('button', { onclick }, icon('plus'), label),
    ),
    content,
  )

function pairsTable({ id, pairs }) {
  if (pairs.length === 0) return h('p', { class: 'empty' }, 'An empty node: it has only edges.')
  const row = (pair) => [
    pair.attribute,
    cell(pair.value),
    actions(
      pair.attribute,
      () => edits.changePair(id, pair),
      () => edits.deletePair(id, pair),
    ),
  ]
  return table(['Attribute', 'Value', ''], pairs.map(row))
}

function edgesTable({ id, edges }, nameOf) {
  if (edges.length === 0) return h('p', { class: 'empty' }, 'No edges.')
  const end = (node) => (node === id ? nameOf(node) : nodeLink(node, nameOf(node)))
  const row = (edge) => [
    end(edge.source),
    cell(edge.label),
    end(edge.target),
    actions(
      `the edge from ${edge.source} to ${edge.target}`,
      () => edits.changeEdge(edge),
      () => edits.deleteEdge(edge),
    ),
  ]
  return table(['From', 'Label', 'To', ''], edges.map(row))
}

export async function nodePanel(id) {
  const node = await api.get('/node', { id }).catch((error) => {
    if (error.status !== 404 && error.status !== 400) throw error
  })
  if (!node) return h('p', { class: 'card empty' }, `There is no node “${id}” that you may see.`)

  const valueOf = (wanted) => node.pairs.find(({ attribute }) => attribute === wanted)?.value
  const centre = { id, name: valueOf('name'), type: valueOf('type') }
  const nameOf = (wanted) =>
    [centre, ...node.neighbours].find((one) => one.id === wanted)?.name ?? wanted
  return [
    h(
      'section',
      { class: 'card' },
      h(
        'header',
        { class: 'row spread padded' },
        h('h1', { class: 'grow' }, nameOf(id), ' ', h('small', { class: 'mono' }, id)),
        h('button', { onclick: () => edits.deleteNode(id) }, icon('trash'), 'Delete node'),
      ),
      neighbourhood(centre, node),
    ),
    section('Pairs', ['Add pair', () => edits.addPair(id)], pairsTable(node)),
    section('Edges', ['Add edge', () => edits.addEdge(id)], edgesTable(node, nameOf)),
  ]
}
