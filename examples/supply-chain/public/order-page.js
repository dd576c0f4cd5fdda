import { api, withQuery } from '/shared/api.js'
import { debounce, h, icon, replace } from '/shared/dom.js'
import { language, t, translated } from '/shared/i18n.js'
import { iconButton, masked, select } from '/shared/widgets.js'
import { count, STATUSES, yuan } from './format.js'
import { confirmDelete, showOrder } from './order-details.js'
import { openOrderForm } from './order-form.js'
import { orderTable } from './order-table.js'

function totalTiles({ totals, masked: maskedColumns }) {
  const tile = (label, value) =>
    h('div', { class: 'card tile' }, h('small', {}, label), h('strong', {}, value))
  const isHidden = totals.orders > 0 && maskedColumns.includes('money')
  const amount = (value) => (value !== null ? yuan(value) : isHidden ? masked() : '–')
  return [
    tile(t('Orders'), count(totals.orders)),
    tile(t('Total amount'), amount(totals.money)),
    tile(t('Average order'), amount(totals.average)),
    tile(t('Crates'), count(totals.crates)),
  ]
}

function pager({ orders, totals, page, pageSize }, show) {
  const before = (page - 1) * pageSize
  const pages = Math.ceil(totals.orders / pageSize)
  const onchange = ({ target }) => show({ pageSize: target.value })
  const turn = (id, step, disabled) => ({
    id,
    disabled,
    onclick: () => show({ page: page + step }),
  })
  return h(
    'footer',
    { class: 'row spread' },
    h(
      'span',
      { class: 'muted' },
      t('{{first}}–{{last}} of {{total}}', {
        first: before + 1,
        last: before + orders.length,
        total: count(totals.orders),
      }),
    ),
    h(
      'div',
      { class: 'row' },
      select(
        { id: 'page-size', 'aria-label': t('Rows per page'), value: pageSize, onchange },
        [10, 25, 100].map((size) => [size, t('{{size}} rows', { size })]),
      ),
      iconButton('left', t('Previous page'), turn('previous', -1, page === 1)),
      h('span', { class: 'muted' }, `${page} / ${pages}`),
      iconButton('right', t('Next page'), turn('next', 1, page === pages)),
    ),
  )
}

export async function orderPage(me) {
  const filter = { search: '', status: '', sort: 'id', direction: 'asc' }
  const paging = { page: 1, pageSize: 10 }
  const tiles = h('div', { class: 'tiles' })
  const tabs = h('div', { class: 'tabs', role: 'group', 'aria-label': t('Status') })
  const results = h('div')
  const exportLink = h('a', { class: 'button' }, icon('download'), t('Export CSV'))
  let latestRequest = 0

  const reload = () => show({ page: paging.page })
  const actions = {
    open: ({ id }) => showOrder(id),
    edit: ({ id }) => openOrderForm({ id, me, onSaved: reload }),
    remove: (order) => confirmDelete(order, reload),
    sort(sort) {
      const flips = filter.sort === sort && filter.direction === 'asc'
      return show({ sort, direction: flips ? 'desc' : 'asc' })
    },
  }

  function draw(list) {
    const statusTab = ([status, label]) =>
      h(
        'button',
        {
          id: `status-${status}`,
          'aria-pressed': String(filter.status === status),
          onclick: () => show({ status }),
        },
        label,
      )
    const nothing =
      filter.search || filter.status ? t('No order matches.') : t('You have no orders to see.')
    const focusedId = document.activeElement?.id
    replace(tiles, totalTiles(list))
    replace(tabs, [['', t('All')], ...STATUSES].map(statusTab))
    replace(
      results,
      list.orders.length > 0
        ? [orderTable(list, filter, me, actions), pager(list, show)]
        : h('p', { class: 'empty' }, nothing),
    )
    exportLink.href = withQuery('/orders.csv', { ...filter, language })
    if (focusedId) document.getElementById(focusedId)?.focus()
  }

  async function show({ page = 1, pageSize = paging.pageSize, ...changes }) {
    Object.assign(filter, changes)
    const request = ++latestRequest
    const list = await api.get('/orders', { ...filter, page, pageSize })
    if (request !== latestRequest) return
    Object.assign(paging, { page: list.page, pageSize })
    draw(list)
  }

  const search = h('input', {
    type: 'search',
    maxlength: 100,
    placeholder: t('Order, client, salesman or product'),
    'aria-label': t('Search orders'),
    oninput: debounce(() => show({ search: search.value })),
  })
  const showNewest = () => show({ sort: 'id', direction: 'desc' })
  const newButton = h(
    'button',
    { class: 'primary', onclick: () => openOrderForm({ me, onSaved: showNewest }) },
    icon('plus'),
    t('New order'),
  )

  const rights =
    me.rights.map((text) => translated(text)).join(' ') ||
    t('The policy says nothing about what you may see.')
  await show({})
  return h(
    'div',
    { class: 'stack' },
    h(
      'div',
      { class: 'row spread' },
      h('h1', {}, t('Orders')),
      h('div', { class: 'row' }, exportLink, me.functions.includes('create-order') && newButton),
    ),
    h('p', { class: 'notice', id: 'rights' }, icon('eye'), rights),
    tiles,
    h(
      'section',
      { class: 'card orders' },
      h(
        'header',
        { class: 'row spread' },
        h('label', { class: 'search' }, icon('search'), search),
        tabs,
      ),
      results,
    ),
  )
}
