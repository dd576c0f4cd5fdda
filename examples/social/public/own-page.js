import { api } from '/shared/api.js'
import { h, icon, replace } from '/shared/dom.js'
import { field, select } from '/shared/widgets.js'
import { profileCard, withAside } from './feed-page.js'
import { pickMember, profileLine } from './member-picker.js'
import { postList } from './post-list.js'
import { DAYS } from './wording.js'

/** The member's own posts, as they see them or as a visitor would. */
export async function ownPage(account) {
  const posts = h('div', { class: 'stack' })
  const day = select({ onchange: () => show(visitor) }, [['', 'Today'], ...DAYS])
  const time = h('input', { type: 'time', onchange: () => show(visitor) })
  const moment = h('div', { class: 'row' }, field('Day', day), field('Time', time))
  let visitor
  let latestRequest = 0

  const ownPosts = () =>
    postList({
      load: (before) => api.get('/feed', { owner: account.id, before }),
      nothing: 'You have posted nothing yet.',
    })

  const postsFor = ({ id, name }) =>
    postList({
      load: (before) =>
        api.get(`/view-as/${encodeURIComponent(id)}`, { before, day: day.value, time: time.value }),
      nothing: `${name} sees none of your posts.`,
      preview: true,
    })

  const banner = (member) =>
    h(
      'div',
      { class: 'notice', id: 'viewing-as' },
      icon('eye'),
      h(
        'div',
        { class: 'grow byline' },
        h('strong', {}, `Your page as ${member.name} sees it`),
        h('small', {}, profileLine(member)),
      ),
      h('button', { onclick: () => show() }, 'Stop'),
    )

  async function show(member) {
    const request = ++latestRequest
    visitor = member
    const list = await (member ? postsFor(member) : ownPosts())
    if (request !== latestRequest) return
    moment.hidden = !member
    replace(posts, member && banner(member), list.element)
  }

  await show()
  const choose = () => pickMember('View your page as', show)
  return withAside(
    posts,
    h(
      'section',
      { class: 'card padded stack' },
      h('p', { class: 'muted' }, 'Check what your rules show to someone, at any time of the week.'),
      h('button', { class: 'primary', onclick: choose }, icon('eye'), 'View as a visitor'),
      moment,
    ),
    await profileCard(account.id),
  )
}
