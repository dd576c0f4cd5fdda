import { h } from '/shared/dom.js'
import { t } from '/shared/i18n.js'
import { iconButton } from '/shared/widgets.js'
import { cell, date, statusBadge, yuan } from './format.js'

const columns = [
  { name: 'id', label: t('Order') },
  { name: 'placedOn', label: t('Date'), format: date },
  { name: 'client', label: t('Client') },
  { name: 'owner', label: t('Salesman') },
  { name: 'status', label: t('Status'), format: statusBadge },
  { name: 'money', label: t('Amount'), format: yuan },
]

function heading({ name, label }, filter, actions) {
  const order = filter.direction === 'asc' ? 'ascending' : 'descending'
  return h(
    'th',
    { scope: 'col', 'data-column': name, 'aria-sort': filter.sort === name && order },
    h('button', { id: `sort-${name}`, onclick: () => actions.sort(name) }, label),
  )
}

function contentOf(order, { name, format }, list, actions) {
  if (name === 'id') {
    return h('button', { class: 'link mono', onclick: () => actions.open(order) }, order.id)
  }
  if (name === 'owner' && order.salesman) {
    return [order.salesman.name, ' ', h('small', {}, order.owner)]
  }
  return cell(order, name, list.masked, format)
}

function rowButtons(order, list, me, actions) {
  const mayEdit = list.editable.includes(order.id)
  const mayDelete = list.deletable.includes(order.id)
  return [
    me.functions.includes('edit-order') &&
      iconButton(mayEdit ? 'edit' : 'lock', t('Edit {{id}}', { id: order.id }), {
        disabled: !mayEdit,
        title: mayEdit ? t('Edit') : t('You may not edit this order'),
        onclick: () => actions.edit(order),
      }),
    me.functions.includes('delete-order') &&
      iconButton('trash', t('Delete {{id}}', { id: order.id }), {
        disabled: !mayDelete,
        title: mayDelete ? t('Delete') : t('You may not delete this order'),
        onclick: () => actions.remove(order),
      }),
  ]
}

export function orderTable(list, filter, me, actions) {
  const row = (order) =>
    h(
      'tr',
      { 'data-order': order.id },
      columns.map((column) =>
        h('td', { 'data-column': column.name }, contentOf(order, column, list, actions)),
      ),
      h('td', { 'data-column': 'actions' }, rowButtons(order, list, me, actions)),
    )
  const headings = h(
    'tr',
    {},
    columns.map((column) => heading(column, filter, actions)),
    h('th', { 'data-column': 'actions' }, h('span', { class: 'visually-hidden' }, t('Actions'))),
  )
  return h(
    'div',
    { class: 'scroll' },
    h('table', {}, h('thead', {}, headings), h('tbody', {}, list.orders.map(row))),
  )
}
