import { h, replace } from '/shared/dom.js'
import { startShell } from '/shared/shell.js'
import { graphView } from './graph-view.js'
import { go, onChange, place } from './place.js'
import { rulesPanel } from './rules-panel.js'
import { tablesView } from './tables-view.js'

const VIEWS = { graph: 'Graph', tables: 'Tables' }

await startShell({
  title: 'Dataspace',
  tagline:
    'A graph with no schema, kept in one table of edges and one table for each attribute. Rules allow or deny each action on a table, a row, a column or one element.',
  async render({ main, links, account }) {
    const tabs = h('div', { class: 'tabs' })
    const content = h('div', { class: 'content' })
    const views = { graph: graphView(), tables: tablesView() }

    async function show() {
      const current = place().get('view') === 'tables' ? 'tables' : 'graph'
      const tab = ([view, title]) =>
        h('button', { 'aria-pressed': `${view === current}`, onclick: () => go({ view }) }, title)
      replace(tabs, Object.entries(VIEWS).map(tab))
      const { element, refresh } = views[current]
      if (!element.isConnected) replace(content, element)
      await refresh()
    }

    onChange(show)
    await show()
    links.append(tabs)
    replace(main, h('div', { class: 'layout' }, content, await rulesPanel(account)))
  },
})
