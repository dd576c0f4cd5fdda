import { api } from '/shared/api.js'
import { h } from '/shared/dom.js'
import { field, openDialog, select, toast } from '/shared/widgets.js'
import { LEVELS } from './levels.js'

const OUTCOMES = {
  changed: 'Changed',
  removed: 'Removed',
  emptied: 'The document needs this node, so it was emptied:',
  inserted: 'Inserted as',
  reused: 'It doesn’t fit there, so it went to the emptied node',
  memo: 'It doesn’t fit there, so it went to the memo',
}

export const titleOf = ({ kind, name }) =>
  ({ element: name, attribute: `@${name}`, text: 'text()' })[kind]

async function report(request, reload) {
  const { outcome, label } = await request
  toast(`${OUTCOMES[outcome]} ${label}`)
  await reload(label)
}

const textField = (value) => field('Text', h('textarea', { name: 'value', rows: 3, value }))

export function changeDialog(node, reload) {
  openDialog({
    title: `Change ${titleOf(node)}`,
    body: textField(node.value),
    onSubmit: (data) => report(api.patch(`/nodes/${node.id}`, Object.fromEntries(data)), reload),
  })
}

export function deleteDialog(node, reload) {
  openDialog({
    title: `Delete ${titleOf(node)}?`,
    body: h('p', {}, 'All that it holds goes with it. If the DTD requires it, it is emptied.'),
    submitLabel: 'Delete',
    danger: true,
    onSubmit: () => report(api.delete(`/nodes/${node.id}`), reload),
  })
}

/** `ownLevels` are those of the nodes that the user may write in this document. */
export function insertDialog(parent, ownLevels, reload) {
  const places = parent.children
    .filter(({ id }) => id)
    .map((child) => [child.id, `Before ${titleOf(child)} (${child.label})`])
  const name = { name: 'name', required: true, pattern: '@?[\\p{L}_][\\p{L}\\p{N}_.\\-]*' }
  const levels = LEVELS.filter((level) => level !== 'forbidden')
  const nearby = [parent, ...parent.children].map(({ writeLevel }) => writeLevel)
  const start = [...nearby, ...levels].find((level) => ownLevels.has(level))
  const choices = start ? levels : [['', 'Choose a level'], ...levels]
  openDialog({
    title: `Insert into ${parent.name}`,
    body: [
      !start &&
        h('p', { class: 'notice' }, 'You write no node of this document, so expect a refusal.'),
      h(
        'div',
        { class: 'row' },
        field('Element, or @attribute', h('input', name)),
        field('Place', select({ name: 'before' }, [['', 'At the end'], ...places])),
      ),
      h(
        'div',
        { class: 'row' },
        field('Level', select({ name: 'level', required: true, value: start }, choices)),
        field('Read at', select({ name: 'readLevel' }, [['', 'the same level'], ...levels])),
      ),
      textField(''),
    ],
    submitLabel: 'Insert',
    onSubmit(data) {
      const given = [...data].filter(([key, value]) => value || key === 'value')
      return report(api.post(`/nodes/${parent.id}/children`, Object.fromEntries(given)), reload)
    },
  })
}
