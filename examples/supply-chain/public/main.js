import { api } from '/shared/api.js'
import { h, icon, replace } from '/shared/dom.js'
import { startShell } from '/shared/shell.js'
import { orderPage } from './order-page.js'

await startShell({
  title: 'Produce supply chain',
  tagline:
    'Everyone gets the same page, from the same handlers and the same queries. The policy decides which rows and cells come back.',
  async render({ main, links, account }) {
    const me = await api.get('/me')
    if (me.roles.includes('admin')) {
      links.append(h('a', { class: 'button primary', href: '/admin/' }, icon('shield'), 'Admin UI'))
    }
    replace(main, await orderPage({ ...me, id: account.id }))
  },
})
