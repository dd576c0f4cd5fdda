import { api } from '/shared/api.js'
import { h, icon } from '/shared/dom.js'
import { avatar, field, form, iconButton, openDialog } from '/shared/widgets.js'
import { pickMember } from './member-picker.js'
import { tagsIn } from './wording.js'

const times = new Intl.DateTimeFormat('en-GB', { dateStyle: 'medium', timeStyle: 'short' })

const memberLink = (id, names) =>
  h('a', { class: 'member', href: `#member/${encodeURIComponent(id)}` }, names.get(id) ?? id)

function editTags(post, change) {
  openDialog({
    title: 'Tags',
    body: [
      h('p', { class: 'muted' }, 'Your privacy rules pick posts by their tags.'),
      field('Tags, with commas between', h('input', { name: 'tags', value: post.tags.join(', ') })),
    ],
    onSubmit: (data) =>
      change(api.put(`/posts/${post.id}/tags`, { tags: tagsIn(data.get('tags')) })),
  })
}

function confirmDelete(post, change) {
  openDialog({
    title: `Delete this ${post.kind}?`,
    body: h('p', {}, 'Its comments are deleted with it.'),
    submitLabel: 'Delete',
    danger: true,
    onSubmit: () => change(api.delete(`/posts/${post.id}`)),
  })
}

function header(post, names, change) {
  return h(
    'header',
    { class: 'row' },
    avatar(names.get(post.owner)),
    h(
      'div',
      { class: 'grow byline' },
      memberLink(post.owner, names),
      h('small', {}, times.format(new Date(post.postedAt))),
    ),
    post.mayEdit && iconButton('edit', 'Change tags', { onclick: () => editTags(post, change) }),
    post.mayRemove &&
      iconButton('trash', `Delete ${post.kind}`, { onclick: () => confirmDelete(post, change) }),
  )
}

function labels(post, names, change) {
  const person = ({ id, member, mayRemove }) =>
    h(
      'span',
      { class: 'badge info person' },
      `with ${names.get(member)}`,
      mayRemove &&
        iconButton('close', `Untag ${names.get(member)}`, {
          onclick: () => change(api.delete(`/person-tags/${id}`)),
        }),
    )
  const tagSomeone = () =>
    pickMember('Tag someone', ({ id }) =>
      change(api.post(`/posts/${post.id}/people`, { member: id })),
    )
  return h(
    'div',
    { class: 'row' },
    post.tags.map((tag) => h('span', { class: 'badge' }, `#${tag}`)),
    post.people.map(person),
    post.mayTag &&
      h('button', { class: 'quiet small', onclick: tagSomeone }, icon('plus'), 'Tag someone'),
  )
}

function comments(post, names, change) {
  const comment = ({ id, author, body, mayRemove }) =>
    h(
      'div',
      { class: 'row comment' },
      h('p', { class: 'grow text' }, memberLink(author, names), ' ', body),
      mayRemove &&
        iconButton('close', 'Delete comment', {
          onclick: () => change(api.delete(`/comments/${id}`)),
        }),
    )
  const box = h('input', {
    class: 'grow',
    name: 'body',
    required: true,
    maxlength: 500,
    autocomplete: 'off',
    placeholder: 'Write a comment',
    'aria-label': 'Comment',
  })
  return h(
    'footer',
    { class: 'stack tight' },
    post.comments.map(comment),
    post.mayComment
      ? form(
          (data) => change(api.post(`/posts/${post.id}/comments`, { body: data.get('body') })),
          h('div', { class: 'row' }, box, h('button', {}, 'Send')),
        )
      : h('small', { class: 'row' }, icon('lock'), 'The owner’s rules allow no comment here.'),
  )
}

/** `change(request)` waits for the request, then draws the post again. */
export function postCard(post, names, change) {
  return h(
    'article',
    { class: 'card post', 'data-post': post.id },
    header(post, names, change),
    h('p', { class: 'text' }, post.body),
    post.picture && h('img', { src: post.picture, alt: `Photo: ${post.body}` }),
    labels(post, names, change),
    comments(post, names, change),
  )
}
