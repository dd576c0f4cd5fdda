import { api, withQuery } from '/shared/api.js'
import { h, icon } from '/shared/dom.js'
import { field, iconButton, openDialog, select, toast } from '/shared/widgets.js'
import { headings, levelBadge, LEVELS } from './levels.js'

const ENCODINGS = [
  ['', 'As the file says'],
  ['utf-8', 'UTF-8'],
  ['gb18030', 'GB18030'],
]

const reportLevels = ({ reclassified }) => toast(`Nodes with new levels: ${reclassified}`)
const row = (...fields) => h('div', { class: 'row' }, fields)

function ruleDialog({ types, documents }, reload) {
  const scopes = [
    ...types.map((type) => ({ title: `All of type ${type}`, type, documentId: null })),
    ...documents.map(({ id, name, type }) => ({ title: `Only ${name}`, type, documentId: id })),
  ]
  const choices = scopes.map(({ title }, index) => [index, title])
  openDialog({
    title: 'New rule',
    body: [
      field('XPath', h('input', { name: 'xpath', class: 'mono', required: true })),
      row(
        field('Documents', select({ name: 'scope' }, choices)),
        field('Reach', select({ name: 'reach' }, ['local', 'recursive'])),
      ),
      row(
        field('Read', select({ name: 'readLevel' }, LEVELS)),
        field('Write', select({ name: 'writeLevel' }, LEVELS)),
      ),
    ],
    async onSubmit(data) {
      const { scope, reach, ...rule } = Object.fromEntries(data)
      const { type, documentId } = scopes[scope]
      const recursive = reach === 'recursive'
      reportLevels(await api.post('/rules', { ...rule, type, documentId, recursive }))
      await reload()
    },
  })
}

function uploadDialog(reload) {
  openDialog({
    title: 'Load a document',
    body: [
      row(
        field('XML file', h('input', { name: 'file', type: 'file', required: true })),
        field('Encoding', select({ name: 'encoding' }, ENCODINGS)),
      ),
      row(
        field('Department', h('input', { name: 'department', value: 'business', required: true })),
        field('About the account (optional)', h('input', { name: 'owner' })),
      ),
    ],
    submitLabel: 'Load',
    async onSubmit(data) {
      const { file, ...details } = Object.fromEntries(data)
      const response = await fetch(withQuery('/documents', { ...details, name: file.name }), {
        method: 'POST',
        headers: { 'content-type': 'application/xml' },
        body: file,
      })
      if (!response.ok) throw new Error((await response.json()).message)
      toast(`Loaded ${file.name}`)
      await reload()
    },
  })
}

function removeButton(name, consequence, remove) {
  const title = `Remove ${name}`
  const body = h('p', {}, consequence)
  const onclick = () =>
    openDialog({ title: `${title}?`, body, submitLabel: 'Remove', danger: true, onSubmit: remove })
  return iconButton('trash', title, { onclick })
}

function section(title, [action, onclick], columns, rows) {
  const cell = (content, index) =>
    h('td', { class: index === columns.length && 'actions' }, content)
  const body = rows.map((cells) => h('tr', {}, cells.map(cell)))
  return [
    h(
      'div',
      { class: 'row spread' },
      h('h2', {}, title),
      h('button', { onclick }, icon('plus'), action),
    ),
    h('div', { class: 'card scroll' }, h('table', {}, headings(...columns), h('tbody', {}, body))),
  ]
}

export async function archivePage(reload) {
  const archive = await api.get('/archive')
  const names = new Map(archive.documents.map(({ id, name }) => [id, name]))
  const rules = archive.rules.map((rule) => [
    h('code', {}, rule.xpath),
    rule.documentId ? `only ${names.get(rule.documentId)}` : `type ${rule.type}`,
    rule.recursive ? 'recursive' : 'local',
    levelBadge(rule.readLevel),
    levelBadge(rule.writeLevel),
    removeButton(rule.xpath, 'Its nodes fall to the next rule, which may be more open.', () =>
      api.delete(`/rules/${rule.id}`).then(reportLevels).then(reload),
    ),
  ])
  const files = archive.documents.map(({ id, name, type, department, owner }) => [
    name,
    type,
    department,
    owner,
    removeButton(name, 'All its nodes and its own rules go with it.', () =>
      api.delete(`/documents/${id}`).then(reload),
    ),
  ])
  return h(
    'div',
    { class: 'stack' },
    h('h1', {}, 'Rules and files'),
    h(
      'p',
      { class: 'muted' },
      'A rule for one document beats one for its type. Then the nearest wins, then the stricter. A node that no rule reaches is forbidden.',
    ),
    section(
      'Rules',
      ['New rule', () => ruleDialog(archive, reload)],
      ['XPath', 'Documents', 'Reach', 'Read', 'Write'],
      rules,
    ),
    section(
      'Files',
      ['Load a document', () => uploadDialog(reload)],
      ['Name', 'Type', 'Department', 'About'],
      files,
    ),
  )
}
