import { h } from '/shared/dom.js'
import { field, openDialog, select } from '/shared/widgets.js'
import { checkboxes } from './checkboxes.js'
import { ACTIONS, DAYS, EFFECTS, KINDS, tagsIn } from './wording.js'

const newRule = { tags: [], days: DAYS.map(([day]) => day), from: '00:00', until: '00:00' }

/** Edits `rule`, or without one makes a new rule. */
export function openRuleForm({ roles, timeZone }, rule, onSave) {
  const shown = rule ?? newRule
  const choice = (label, name, choices) =>
    field(label, select({ name, value: shown[name] }, choices))
  const time = (label, name) =>
    field(label, h('input', { name, type: 'time', required: true, value: shown[name] }))
  const roleNames = roles.map(({ name }) => name)
  const tags = h('input', { name: 'tags', placeholder: 'any', value: shown.tags.join(', ') })
  openDialog({
    title: rule ? 'Edit rule' : 'New rule',
    body: [
      h(
        'div',
        { class: 'row' },
        choice('Role', 'role', roleNames),
        choice('Effect', 'effect', EFFECTS),
        choice('Action', 'action', ACTIONS),
      ),
      h(
        'div',
        { class: 'row' },
        choice('Content', 'kind', KINDS),
        field('With all these tags', tags),
      ),
      checkboxes('On', 'days', DAYS, shown.days),
      h('div', { class: 'row' }, time('From', 'from'), time('Until', 'until')),
      h('small', {}, `The same time twice is the whole day. Times are in ${timeZone}.`),
    ],
    onSubmit: (data) =>
      onSave({
        ...Object.fromEntries(data),
        tags: tagsIn(data.get('tags')),
        days: data.getAll('days'),
      }),
  })
}
