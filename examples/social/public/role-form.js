import { h, icon } from '/shared/dom.js'
import { field, iconButton, openDialog, select } from '/shared/widgets.js'
import { checkboxes } from './checkboxes.js'
import { COMPARISONS } from './wording.js'

const ATTRIBUTES = ['city', 'age', 'hobby', 'school', 'class', 'project']
const NEEDS = [
  ['all', 'all of the tests'],
  ['any', 'any of the tests'],
]

function testLine({ attribute = 'city', comparison = 'is', value = '' } = {}) {
  const attributes = select(
    { name: 'attribute', 'aria-label': 'Attribute', value: attribute, onchange: fit },
    ATTRIBUTES,
  )
  const comparisons = select(
    { name: 'comparison', 'aria-label': 'Comparison', value: comparison },
    COMPARISONS,
  )
  const line = h(
    'div',
    { class: 'test' },
    attributes,
    comparisons,
    h('input', { name: 'value', 'aria-label': 'Value', required: true, maxlength: 60, value }),
    iconButton('close', 'Remove test', { onclick: () => line.remove() }),
  )
  function fit() {
    const isNumber = attributes.value === 'age'
    for (const option of comparisons.options) option.disabled = !isNumber && option.value !== 'is'
    if (!isNumber) comparisons.value = 'is'
  }
  fit()
  return line
}

const roleIn = (data) => ({
  name: data.get('name').trim(),
  needs: data.get('needs'),
  tests: data.getAll('attribute').map((attribute, index) => ({
    attribute,
    comparison: data.getAll('comparison')[index],
    value: data.getAll('value')[index].trim(),
  })),
  above: data.getAll('above'),
})

/** Edits `role`, or without one makes a new role. */
export function openRoleForm(roles, role, onSave) {
  const { name = '', needs = 'all', tests = [{}], above = [] } = role ?? {}
  const others = roles.filter((other) => other !== role).map(({ name }) => [name, name])
  const lines = h('div', { class: 'stack tight' }, tests.map(testLine))
  const addTest = () => lines.append(testLine())
  openDialog({
    title: role ? 'Edit role' : 'New role',
    body: [
      h(
        'div',
        { class: 'row' },
        field('Name', h('input', { name: 'name', required: true, maxlength: 40, value: name })),
        field('Held by visitors who pass', select({ name: 'needs', value: needs }, NEEDS)),
      ),
      lines,
      h(
        'div',
        { class: 'row' },
        h('button', { type: 'button', onclick: addTest }, icon('plus'), 'Add test'),
        h('small', {}, 'With no test, every member holds the role.'),
      ),
      others.length > 0 && checkboxes('Ranks above', 'above', others, above),
    ],
    onSubmit: (data) => onSave(roleIn(data)),
  })
}
