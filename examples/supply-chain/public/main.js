import { api } from '/shared/api.js'
import { replace } from '/shared/dom.js'
import { t } from '/shared/i18n.js'
import { startShell } from '/shared/shell.js'
import { orderPage } from './order-page.js'

await startShell({
  title: t('Produce supply chain'),
  tagline: t(
    'Everyone gets the same page, from the same handlers and the same queries. The policy decides which rows and cells come back.',
  ),
  async render({ main, account }) {
    const me = await api.get('/me')
    replace(main, await orderPage({ ...me, id: account.id }))
  },
})
