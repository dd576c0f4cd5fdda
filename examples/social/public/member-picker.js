import { api } from '/shared/api.js'
import { debounce, h, replace } from '/shared/dom.js'
import { avatar, openDialog } from '/shared/widgets.js'

export const profileLine = ({ profile }) =>
  profile.map(({ name, value }) => (name === 'age' ? `age ${value}` : value)).join(' · ')

/** Closes once `onPick(member)` has succeeded. */
export function pickMember(title, onPick) {
  const results = h('div', { class: 'people' })
  const problem = h('p', { class: 'notice bad', role: 'alert', hidden: true })
  const search = h('input', {
    type: 'search',
    maxlength: 80,
    placeholder: 'Search by name',
    'aria-label': 'Search members',
    oninput: debounce(find),
  })

  async function pick(member) {
    try {
      await onPick(member)
      dialog.close()
    } catch (error) {
      Object.assign(problem, { textContent: error.message, hidden: false })
    }
  }

  async function find() {
    const text = search.value
    const members = await api.get('/members', { search: text })
    if (text !== search.value) return
    const choice = (member) =>
      h(
        'button',
        { class: 'quiet', 'data-member': member.id, onclick: () => pick(member) },
        avatar(member.name),
        h('span', {}, h('strong', {}, member.name), h('small', {}, profileLine(member))),
      )
    const nobody = h('p', { class: 'empty' }, 'Nobody has that name.')
    replace(results, members.length > 0 ? members.map(choice) : nobody)
  }

  const dialog = openDialog({ title, body: [search, problem, results] })
  search.focus()
  return find()
}
