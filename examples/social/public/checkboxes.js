import { h } from '/shared/dom.js'

export const checkboxes = (legend, name, choices, chosen) =>
  h(
    'fieldset',
    { class: 'row' },
    h('legend', {}, legend),
    choices.map(([value, label]) =>
      h(
        'label',
        {},
        h('input', { type: 'checkbox', name, value, checked: chosen.includes(value) }),
        label,
      ),
    ),
  )
