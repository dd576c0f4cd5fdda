import { api } from '/shared/api.js'
import { h } from '/shared/dom.js'

const BADGES = { '+': ['good', 'allow'], '-': ['bad', 'deny'], restrict: ['warn', 'restrict'] }

function ruleItem({ sign, actions, level, table, columns = ['*'], rows }) {
  const [tone, effect] = BADGES[sign]
  return h(
    'li',
    {},
    h(
      'div',
      { class: 'row' },
      h('span', { class: `badge ${tone}` }, effect),
      h('strong', { class: 'grow' }, actions.join(', ')),
      h('small', {}, level),
    ),
    h('code', {}, `select ${columns.join(', ')} from ${table}`, rows && ` where ${rows}`),
  )
}

export async function rulesPanel({ isAdmin }) {
  const rules = await api.get('/rules')
  const own = rules.filter(({ subject }) => subject !== '*')
  const common = rules.filter(({ subject }) => subject === '*')
  return h(
    'aside',
    { class: 'card rules' },
    h(
      'header',
      { class: 'padded' },
      h('h2', {}, 'Your rules'),
      h(
        'small',
        {},
        'Allows add up, and any deny wins. ',
        isAdmin
          ? h('a', { href: '/admin/' }, 'Edit everyone’s rules')
          : 'The administrator edits them.',
      ),
    ),
    h('ul', {}, [...own, ...common].map(ruleItem)),
  )
}
