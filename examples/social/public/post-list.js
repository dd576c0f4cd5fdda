import { h, replace } from '/shared/dom.js'
import { postCard } from './post-card.js'

/**
 * Posts from `load(before)`, a page at a time. In a `preview` the controls show what a visitor
 * would get, and do nothing.
 */
export async function postList({ load, nothing, preview = false }) {
  const element = h('div', { class: 'stack' })
  let pages = []

  function draw() {
    const names = new Map(pages.flatMap(({ members }) => members.map(({ id, name }) => [id, name])))
    const cards = pages.flatMap(({ posts }) => posts.map((post) => postCard(post, names, change)))
    if (preview) {
      for (const control of cards.flatMap((card) => [...card.querySelectorAll('button, input')]))
        control.inert = true
    }
    replace(
      element,
      cards.length > 0 ? cards : h('p', { class: 'card empty' }, nothing),
      pages.at(-1).next && h('button', { onclick: () => show(pages.length + 1, pages) }, 'Older'),
    )
  }

  async function show(count, known = []) {
    const loaded = [...known]
    while (loaded.length < count && loaded.at(-1)?.next !== null) {
      loaded.push(await load(loaded.at(-1)?.next))
    }
    pages = loaded
    draw()
  }

  async function change(request) {
    await request
    await show(pages.length)
  }

  await show(1)
  return { element, change }
}
