import { api } from '/shared/api.js'
import { h, icon, replace } from '/shared/dom.js'
import { form, iconButton, masked } from '/shared/widgets.js'
import { changeDialog, deleteDialog, insertDialog, titleOf } from './edit-dialogs.js'
import { headings, levelBadge } from './levels.js'

const SUGGESTIONS = {
  employee: ['//staff[payroll/bonus]/name', 'count(//*)', '//memo//text()'],
  minutes: ['//item[@session = "closed"]', 'count(//*)', '//@topic'],
}
const MATCHES_SHOWN = 50

const allOf = (node) => [node, ...node.attributes, ...node.children.flatMap(allOf)]

function nodeRows(node, depth, actions) {
  const { id, label, kind, value, emptied, attributes, children } = node
  const name = id ? h('code', { class: kind }, titleOf(node)) : masked('restricted')
  return [
    h(
      'tr',
      { 'data-label': label },
      h('td', { class: 'node', style: { '--depth': depth } }, name),
      h('td', { class: 'value' }, emptied ? h('em', { class: 'muted' }, 'emptied') : value),
      h('td', {}, h('code', { class: 'muted' }, label)),
      h('td', {}, levelBadge(node.readLevel)),
      h('td', {}, levelBadge(node.writeLevel)),
      h('td', { class: 'actions' }, id && actions(node)),
    ),
    [...attributes, ...children].map((child) => nodeRows(child, depth + 1, actions)),
  ]
}

function answer({ value, matches }) {
  if (!matches) return h('p', {}, 'Result: ', h('code', {}, JSON.stringify(value)))
  const count = matches.length === 1 ? '1 node' : `${matches.length || 'No'} nodes`
  return [
    h('p', {}, `${count} in your view.`),
    matches
      .slice(0, MATCHES_SHOWN)
      .map(({ name, text }) => h('p', { class: 'match' }, h('code', {}, name), ' ', text)),
  ]
}

function queryCard({ id, type }, highlight) {
  const result = h('div', { 'aria-live': 'polite', id: 'answer' })
  const input = h('input', { class: 'mono grow', required: true, 'aria-label': 'XPath' })
  input.placeholder = 'An XPath, which sees only what you see'
  async function run() {
    replace(result)
    highlight([])
    const reply = await api.get(`/documents/${id}/query`, { xpath: input.value })
    replace(result, answer(reply))
    highlight((reply.matches ?? []).map(({ label }) => label))
  }
  function suggestion(xpath) {
    function onclick() {
      input.value = xpath
      input.form.requestSubmit()
    }
    return h('button', { type: 'button', class: 'quiet mono suggestion', onclick }, xpath)
  }
  const query = form(
    run,
    h('div', { class: 'row' }, input, h('button', { class: 'primary' }, icon('search'), 'Query')),
    h('div', { class: 'row' }, h('small', {}, 'Try'), SUGGESTIONS[type]?.map(suggestion)),
  )
  query.classList.add('tight')
  return h('section', { class: 'card padded stack tight' }, query, result)
}

export async function documentPage(id, inserts) {
  const rows = h('tbody')

  function highlight(labels) {
    for (const row of rows.children)
      row.classList.toggle('found', labels.includes(row.dataset.label))
  }

  async function load(changedLabel) {
    const view = await api.get(`/documents/${id}`)
    const writable = new Set(view.writable)
    const writableNodes = allOf(view.root).filter(({ id }) => writable.has(id))
    const ownLevels = new Set(writableNodes.map(({ writeLevel }) => writeLevel))
    const insert = (node, reload) => insertDialog(node, ownLevels, reload)
    const button = (name, verb, open, node) =>
      iconButton(name, `${verb} ${titleOf(node)}`, { onclick: () => open(node, load) })
    const actions = (node) => [
      writable.has(node.id) && button('edit', 'Change', changeDialog, node),
      writable.has(node.id) && button('trash', 'Delete', deleteDialog, node),
      inserts && node.kind === 'element' && button('plus', 'Insert into', insert, node),
    ]
    replace(rows, nodeRows(view.root, 0, actions))
    highlight([changedLabel])
    return view
  }

  const view = await load()
  const download = { class: 'button', href: `/documents/${id}/xml`, download: view.name }
  return h(
    'div',
    { class: 'stack' },
    h(
      'div',
      { class: 'row spread' },
      h('h1', {}, view.name),
      h('a', download, icon('download'), 'Your view as XML'),
    ),
    queryCard(view, highlight),
    h(
      'div',
      { class: 'card scroll' },
      h('table', {}, headings('Node', 'Text', 'Label', 'Read', 'Write'), rows),
    ),
  )
}
