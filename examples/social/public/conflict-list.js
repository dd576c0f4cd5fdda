import { h, icon } from '/shared/dom.js'
import { ACTIONS, counted, DAYS, labelOf } from './wording.js'

function path(tone, label, { rule, roles }, visitor) {
  const steps = [`Rule ${rule + 1}`, ...roles, ...(visitor ? [visitor.name] : [])]
  return h(
    'div',
    { class: 'path' },
    h('span', { class: `badge ${tone}` }, label),
    h('span', {}, steps.join(' → ')),
  )
}

function conflictCard({ type, action, at, allow, deny, visitor, post, visitors, posts }) {
  const verb = labelOf(ACTIONS, action)
  const isLogical = type === 'logical'
  const question = isLogical
    ? `May ${allow.roles.at(-1)} ${verb} the posts that both rules cover?`
    : `May ${visitor.name} ${verb} “${post.body}”?`
  const extent = isLogical
    ? 'They clash for everyone in the role'
    : `They clash for ${counted(visitors, 'visitor')} on ${counted(posts, 'post')}`
  return h(
    'li',
    { class: 'stack tight', 'data-conflict': type },
    h('strong', { class: 'text' }, question),
    path('good', 'Yes', allow, visitor),
    path('bad', 'No', deny, visitor),
    h('small', {}, `${extent}, such as on ${labelOf(DAYS, at.day)} at ${at.time}. “No” wins.`),
  )
}

export const conflictList = (conflicts) =>
  h(
    'section',
    { class: 'card list', id: 'conflicts' },
    h(
      'header',
      { class: 'row' },
      h('h2', {}, 'Conflicts'),
      conflicts.length > 0 && h('span', { class: 'badge warn' }, conflicts.length),
    ),
    h(
      'ul',
      {},
      conflicts.length > 0
        ? conflicts.map(conflictCard)
        : h('li', { class: 'row muted' }, icon('check'), 'None of your rules clash.'),
    ),
  )
