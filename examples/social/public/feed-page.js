import { api } from '/shared/api.js'
import { h } from '/shared/dom.js'
import { avatar } from '/shared/widgets.js'
import { composer } from './composer.js'
import { postList } from './post-list.js'

export const withAside = (content, ...aside) =>
  h('div', { class: 'columns' }, content, h('aside', { class: 'stack' }, aside))

export async function profileCard(id, ...more) {
  const { name, profile } = await api.get(`/members/${encodeURIComponent(id)}`)
  const facts = [...Map.groupBy(profile, (fact) => fact.name)].map(([attribute, values]) => [
    h('dt', {}, attribute),
    h('dd', {}, values.map(({ value }) => value).join(', ')),
  ])
  return h(
    'section',
    { class: 'card padded stack' },
    h('div', { class: 'row' }, avatar(name), h('h2', {}, name)),
    h('dl', { class: 'profile' }, facts),
    more,
  )
}

export async function feedPage(account) {
  const list = await postList({
    load: (before) => api.get('/feed', { before }),
    nothing: 'Nobody shares anything with you yet.',
  })
  const note = h('small', {}, 'Other members’ rules give you your roles by these facts.')
  return withAside(
    h('div', { class: 'stack' }, composer(list.change), list.element),
    await profileCard(account.id, note),
  )
}

export async function memberPage(owner) {
  const list = await postList({
    load: (before) => api.get('/feed', { owner, before }),
    nothing: 'This member shares nothing with you.',
  })
  return withAside(list.element, await profileCard(owner))
}
