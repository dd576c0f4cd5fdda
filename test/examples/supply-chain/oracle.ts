/** The demo's rules once more, in JavaScript, on the unguarded tables. */
export async function loadOracle(plain) {
  const all = (table) => plain.query(`select * from ${table} order by id`)
  const orders = await all('orders')
  const items = await all('order_items')
  const users = await all('users')
  const departments = await all('departments')
  const products = await all('products')
  const byId = (rows, id) => rows.find((row) => row.id === id)

  const isWithin = (id, top) =>
    id !== null && (id === top || isWithin(byId(departments, id).parent_id, top))

  return function ordersOf(account) {
    const user = byId(users, account)
    const isSupplier = user.position === 'supplier'
    const seesItem = (item) =>
      !isSupplier || byId(products, item.product_id).supplier_id === user.supplier_id
    const sees = {
      salesman: (order) => order.owner === account,
      'regional lead': (order) =>
        isWithin(byId(users, order.owner).department_id, user.department_id),
      supplier: (order) => order.items.length > 0,
      manager: () => true,
      administrator: () => true,
    }[user.position]

    return orders
      .map((order) => ({
        ...order,
        client: isSupplier || user.position === 'manager' ? 'no access' : order.client,
        money: isSupplier ? null : order.money,
        ownerName: byId(users, order.owner).name,
        items: items
          .filter((item) => item.order_id === order.id && seesItem(item))
          .map((item) => ({ ...item, name: byId(products, item.product_id).name })),
      }))
      .filter(sees)
  }
}
