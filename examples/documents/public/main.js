import { api } from '/shared/api.js'
import { h, icon, replace } from '/shared/dom.js'
import { startShell } from '/shared/shell.js'
import { field, select } from '/shared/widgets.js'
import { archivePage } from './archive-page.js'
import { documentPage } from './document-page.js'

const OFFICES = [
  ['', 'This computer'],
  ['202.116.52.10', 'Finance office, 202.116.52.10'],
  ['201.116.53.10', 'Personnel office, 201.116.53.10'],
]

function officePicker(ip) {
  function onchange({ target }) {
    document.cookie = `documents-address=${target.value}; path=/; samesite=strict`
    location.reload()
  }
  const value = OFFICES.some(([address]) => address === ip) ? ip : ''
  return field('Pretend to connect from', select({ value, onchange }, OFFICES))
}

const clearanceCard = ({ clearances, ip }) =>
  h(
    'section',
    { class: 'card padded stack tight' },
    h('h2', {}, 'Your clearance'),
    clearances.map((text) => h('p', { class: 'clearance' }, icon('check'), text)),
    officePicker(ip),
  )

const link = (hash, current, title, note) =>
  h(
    'a',
    { href: `#${hash}`, 'aria-current': hash === current && 'page' },
    h('strong', {}, title),
    h('small', {}, note),
  )

await startShell({
  title: 'Classified documents',
  tagline:
    'Each node of an XML document is a row, with a level to read it and one to write it. Everyone asks for all the rows, and gets their own view.',
  async render({ main }) {
    const me = await api.get('/me')
    const classifies = me.functions.includes('classify')

    async function content(documents, current) {
      if (current === 'archive' && classifies) return archivePage(show)
      const found = documents.find(({ id }) => String(id) === current)
      if (found) return documentPage(found.id, me.functions.includes('edit') && me.creates)
      return h('p', { class: 'card empty' }, 'Choose a document.')
    }

    async function show() {
      const { hash } = location
      const documents = await api.get('/documents')
      const current = hash.slice(1) || String(documents[0]?.id)
      const page = await content(documents, current)
      if (hash !== location.hash) return
      const list = h(
        'nav',
        { class: 'card documents', 'aria-label': 'Documents' },
        documents.map(({ id, name, type, department }) =>
          link(String(id), current, name, `${type} · ${department}`),
        ),
        classifies && link('archive', current, 'Rules and files', 'classify, load, remove'),
      )
      const side = h('aside', { class: 'stack' }, list, clearanceCard(me))
      replace(main, h('div', { class: 'columns' }, side, page))
    }

    addEventListener('hashchange', show)
    await show()
  },
})
