import { api } from '/shared/api.js'
import { h, icon } from '/shared/dom.js'
import { t, translated } from '/shared/i18n.js'
import { field, iconButton, openDialog, select, toast } from '/shared/widgets.js'
import { isMasked, STATUSES, yuan } from './format.js'

function itemEditor(items, products) {
  const choices = products.map(({ id, name, price }) => [
    id,
    t('{{name}} · {{price}} a crate', { name, price: yuan(price) }),
  ])
  const priceOf = (productId) => products.find(({ id }) => id === productId)?.price ?? 0
  const total = h('strong')
  const lines = h('div', { class: 'stack tight', oninput: update })

  const read = () =>
    [...lines.children].map((line) => ({
      productId: Number(line.querySelector('select').value),
      crates: Number(line.querySelector('input').value),
    }))

  function update() {
    const sum = read().reduce((sum, { productId, crates }) => sum + crates * priceOf(productId), 0)
    total.textContent = t('Total {{sum}}', { sum: yuan(sum) })
    for (const button of lines.querySelectorAll('button'))
      button.disabled = lines.children.length === 1
  }

  function add({ productId, crates } = { crates: 10 }) {
    const remove = () => {
      line.remove()
      update()
    }
    const line = h(
      'div',
      { class: 'line' },
      select({ 'aria-label': t('Product'), value: productId }, choices),
      h('input', {
        'aria-label': t('Crates'),
        type: 'number',
        min: 1,
        max: 10000,
        required: true,
        value: crates,
      }),
      iconButton('close', t('Remove item'), { onclick: remove }),
    )
    lines.append(line)
    update()
  }

  if (items.length === 0) add()
  for (const item of items) add(item)
  const element = h(
    'div',
    { class: 'stack tight' },
    h('div', { class: 'line muted' }, h('small', {}, t('Product')), h('small', {}, t('Crates'))),
    lines,
    h(
      'div',
      { class: 'row spread' },
      h('button', { type: 'button', onclick: () => add() }, icon('plus'), t('Add item')),
      total,
    ),
  )
  return { element, read }
}

/** Edits the order `id`, or without one makes a new order. */
export async function openOrderForm({ id, me, onSaved }) {
  const path = id ? `/orders/${encodeURIComponent(id)}` : '/orders'
  const [order, clients, salesmen, products] = await Promise.all([
    id ? api.get(path) : { owner: me.id, items: [], masked: { order: [] } },
    api.get('/clients'),
    api.get('/salesmen'),
    api.get('/products'),
  ])
  const choice = (name, choices) =>
    isMasked(order, name, order.masked.order)
      ? h('input', { disabled: true, value: translated(order[name]) })
      : select({ name, value: order[name] }, choices)
  const items = itemEditor(order.items, products)
  const itemsAtFirst = JSON.stringify(items.read())

  async function onSubmit(data) {
    const isUntouched = id && JSON.stringify(items.read()) === itemsAtFirst
    const body = { ...Object.fromEntries(data), items: isUntouched ? undefined : items.read() }
    const saved = await (id
      ? api.patch(path, { ...body, revision: order.revision })
      : api.post(path, body))
    toast(t('Saved order {{id}}.', { id: saved.id }))
    await onSaved()
  }

  const fields = h(
    'div',
    { class: 'row' },
    field(
      t('Client'),
      choice(
        'client',
        clients.map(({ name }) => name),
      ),
    ),
    field(
      t('Salesman'),
      choice(
        'owner',
        salesmen.map(({ id, name }) => [id, `${name} (${id})`]),
      ),
    ),
    field(t('Status'), choice('status', STATUSES)),
  )
  openDialog({
    title: id ? t('Edit order {{id}}', { id }) : t('New order'),
    body: [fields, items.element],
    onSubmit,
  })
}
