import { api } from '/shared/api.js'
import { h } from '/shared/dom.js'
import { t } from '/shared/i18n.js'
import { masked, openDialog, toast } from '/shared/widgets.js'
import { cell, count, date, statusBadge, yuan } from './format.js'

function itemTable(order) {
  const number = (tag, content) => h(tag, { class: 'number' }, content)
  const row = (item) =>
    h(
      'tr',
      {},
      h(
        'td',
        {},
        item.product?.name ?? masked(),
        h('br'),
        h('small', {}, item.product?.supplier?.name),
      ),
      number('td', cell(item, 'crates', order.masked.item, count)),
      number('td', cell(item, 'price', order.masked.item, yuan)),
      number('td', item.crates && item.price ? yuan(item.crates * item.price) : masked()),
    )
  const headings = [t('Crates'), t('Price'), t('Amount')].map((label) => number('th', label))
  const total = cell(order, 'money', order.masked.order, yuan)
  return h(
    'table',
    { class: 'items' },
    h('thead', {}, h('tr', {}, h('th', {}, t('Product')), headings)),
    h('tbody', {}, order.items.map(row)),
    h('tfoot', {}, h('tr', {}, h('td', { colspan: 3 }, t('Order total')), number('td', total))),
  )
}

export async function showOrder(id) {
  const order = await api.get(`/orders/${encodeURIComponent(id)}`)
  const { contact, salesman } = order
  const value = (name, format) => cell(order, name, order.masked.order, format)
  const fact = (label, content) => h('div', {}, h('dt', {}, label), h('dd', {}, content))
  const facts = h(
    'dl',
    { class: 'facts' },
    fact(t('Date'), value('placedOn', date)),
    fact(t('Salesman'), salesman?.name ?? value('owner')),
    fact(t('Status'), value('status', statusBadge)),
    fact(t('Client'), value('client')),
    contact && fact(t('City'), cell(contact, 'city', order.masked.contact)),
    contact && fact(t('Phone'), cell(contact, 'phone', order.masked.contact)),
  )
  openDialog({
    title: t('Order {{id}}', { id: order.id }),
    body: [facts, h('div', { class: 'scroll' }, itemTable(order))],
  })
}

export function confirmDelete({ id }, onDeleted) {
  openDialog({
    title: t('Delete order {{id}}?', { id }),
    body: h('p', {}, t('The order and its items are deleted for good.')),
    submitLabel: t('Delete'),
    danger: true,
    async onSubmit() {
      await api.delete(`/orders/${encodeURIComponent(id)}`)
      toast(t('Deleted order {{id}}.', { id }))
      await onDeleted()
    },
  })
}
