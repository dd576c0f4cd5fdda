import { api } from '/shared/api.js'
import { h } from '/shared/dom.js'
import { field, openDialog, toast } from '/shared/widgets.js'
import { MASK } from './parts.js'
import { go } from './place.js'

// Every account gets every button: the policy refuses, not the page.

const input = (label, name, attributes) =>
  field(label, h('input', { name, required: true, autocomplete: 'off', ...attributes }))

const shown = (value) => (value === MASK ? '' : value)
const labelInput = (value) => input('Label (optional)', 'label', { required: false, value })
const labelOf = ({ label }) => label.trim() || null

/** A dialog whose fields become the operations of one atomic request. */
function ask({ body, operations, next, ...dialog }) {
  openDialog({
    ...dialog,
    body: h('div', { class: 'stack' }, body),
    async onSubmit(data) {
      const values = Object.fromEntries(data)
      await api.post('/operations', { operations: operations(values) })
      toast(dialog.danger ? 'Deleted.' : 'Saved.')
      go(next?.(values))
    },
  })
}

const askToDelete = (title, text, operation) =>
  ask({
    title,
    body: h('p', {}, text),
    submitLabel: 'Delete',
    danger: true,
    operations: () => [operation],
  })

export const newNode = () =>
  ask({
    title: 'New node',
    body: [input('Id', 'node'), input('Name', 'name'), input('Type', 'type', { required: false })],
    operations: ({ node, ...pairs }) =>
      Object.entries(pairs)
        .filter(([, value]) => value)
        .map(([attribute, value]) => ({ op: 'create-pair', node, attribute, value })),
    next: ({ node }) => ({ node: node.trim() }),
  })

export const deleteNode = (node) =>
  askToDelete('Delete the node', `All pairs and edges of “${node}” go, or none of them.`, {
    op: 'delete-node',
    node,
  })

export async function addPair(node) {
  const options = (await api.get('/attributes')).map(({ name }) => h('option', { value: name }))
  ask({
    title: 'Add a pair',
    body: [
      input('Attribute', 'attribute', { list: 'attributes' }),
      h('datalist', { id: 'attributes' }, options),
      input('Value', 'value'),
      h('small', {}, 'Any name will do. A new attribute gets a table of its own.'),
    ],
    operations: (values) => [{ op: 'create-pair', node, ...values }],
  })
}

export const changePair = (node, { attribute, value }) =>
  ask({
    title: `Change ${attribute}`,
    body: input('Value', 'value', { value: shown(value) }),
    operations: (values) => [{ op: 'update-pair', node, attribute, ...values }],
  })

export const deletePair = (node, pair) =>
  askToDelete('Delete the pair', `${pair.attribute}: ${pair.value}`, {
    op: 'delete-pair',
    node,
    ...pair,
  })

export const addEdge = (source) =>
  ask({
    title: 'Add an edge',
    body: [input('From', 'source', { value: source }), labelInput(), input('To', 'target')],
    operations: (values) => [{ op: 'create-edge', ...values, label: labelOf(values) }],
  })

export const changeEdge = ({ source, label: was, target }) =>
  ask({
    title: `Change the edge from ${source} to ${target}`,
    body: labelInput(shown(was)),
    operations: (values) => [{ op: 'update-edge', source, target, was, label: labelOf(values) }],
  })

export const deleteEdge = ({ source, label, target }) =>
  askToDelete('Delete the edge', `${source} → ${label ?? 'no label'} → ${target}`, {
    op: 'delete-edge',
    source,
    label,
    target,
  })
