import { api } from '/shared/api.js'
import { h, icon, replace } from '/shared/dom.js'
import { iconButton, openDialog } from '/shared/widgets.js'
import { conflictList } from './conflict-list.js'
import { withAside } from './feed-page.js'
import { openRoleForm } from './role-form.js'
import { openRuleForm } from './rule-form.js'
import { counted, roleSentence, ruleSentence } from './wording.js'

/** Puts `next` in the place of `old`, or at the end if there is no `old`. */
const putIn = (list, old, next) =>
  old ? list.map((item) => (item === old ? next : item)) : [...list, next]

function withRole({ roles, rules }, old, next) {
  const renamed = (name) => (name === old?.name ? next.name : name)
  return {
    roles: putIn(roles, old, next).map((role) => ({ ...role, above: role.above.map(renamed) })),
    rules: rules.map((rule) => ({ ...rule, role: renamed(rule.role) })),
  }
}

const withoutRole = ({ roles, rules }, gone) => ({
  roles: roles
    .filter((role) => role !== gone)
    .map((role) => ({ ...role, above: role.above.filter((name) => name !== gone.name) })),
  rules: rules.filter((rule) => rule.role !== gone.name),
})

const section = (title, hint, addButton, items) =>
  h(
    'section',
    { class: 'card list', id: title.toLowerCase() },
    h(
      'header',
      { class: 'row' },
      h('div', { class: 'grow' }, h('h2', {}, title), h('small', {}, hint)),
      addButton,
    ),
    h('ul', {}, items.length > 0 ? items : h('li', { class: 'muted' }, 'None yet.')),
  )

const item = (name, content, edit, remove) =>
  h(
    'li',
    { class: 'row' },
    content,
    iconButton('edit', `Edit ${name}`, { onclick: edit }),
    iconButton('trash', `Delete ${name}`, { onclick: remove }),
  )

const confirmDelete = (name, consequence, onSubmit) =>
  openDialog({
    title: `Delete ${name}?`,
    body: h('p', { class: 'text' }, consequence),
    submitLabel: 'Delete',
    danger: true,
    onSubmit,
  })

function roleSection(privacy, save) {
  const edit = (role) =>
    openRoleForm(privacy.roles, role, (next) => save(withRole(privacy, role, next)))
  function remove(role) {
    const rest = withoutRole(privacy, role)
    const used = counted(privacy.rules.length - rest.rules.length, 'rule')
    confirmDelete(`role ${role.name}`, `That also deletes its ${used}.`, () => save(rest))
  }
  const describe = (role) =>
    h(
      'div',
      { class: 'grow byline text' },
      h(
        'div',
        { class: 'row' },
        h('strong', {}, role.name),
        role.above.map((junior) => h('span', { class: 'badge info' }, `above ${junior}`)),
      ),
      h('span', { class: 'muted' }, roleSentence(role)),
    )
  return section(
    'Roles',
    'Visitors get them by their profile. An allow flows up to higher roles, and a deny down.',
    h('button', { onclick: () => edit() }, icon('plus'), 'New role'),
    privacy.roles.map((role) =>
      item(
        `role ${role.name}`,
        describe(role),
        () => edit(role),
        () => remove(role),
      ),
    ),
  )
}

function ruleSection(privacy, save) {
  const { roles, rules } = privacy
  const edit = (rule) =>
    openRuleForm(privacy, rule, (next) => save({ roles, rules: putIn(rules, rule, next) }))
  function ruleItem(rule, index) {
    const name = `rule ${index + 1}`
    const content = [
      h('span', { class: `badge ${rule.effect === 'allow' ? 'good' : 'bad'}` }, index + 1),
      h('span', { class: 'grow text' }, ruleSentence(rule)),
    ]
    const rest = { roles, rules: rules.toSpliced(index, 1) }
    const remove = () => confirmDelete(name, `${ruleSentence(rule)}.`, () => save(rest))
    return item(name, content, () => edit(rule), remove)
  }
  return section(
    'Rules',
    'A post that no rule allows is yours alone. Whoever may comment or tag may also see.',
    h('button', { disabled: roles.length === 0, onclick: () => edit() }, icon('plus'), 'New rule'),
    rules.map(ruleItem),
  )
}

export async function privacyPage() {
  const element = h('div')

  async function show() {
    const [privacy, conflicts] = await Promise.all([
      api.get('/privacy'),
      api.get('/privacy/conflicts'),
    ])
    async function save({ roles, rules }) {
      await api.put('/privacy', { revision: privacy.revision, roles, rules })
      await show()
    }
    const lists = h(
      'div',
      { class: 'stack' },
      roleSection(privacy, save),
      ruleSection(privacy, save),
    )
    replace(element, withAside(lists, conflictList(conflicts)))
  }

  await show()
  return element
}
