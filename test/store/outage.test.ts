import { once } from 'node:events'
import { connect, createServer } from 'node:net'
import { describeOn } from '../support/databases'
import { ann, eventually, shopPolicy, useShop } from './shop'

/** Stands between the app and its test database, so that the line can be cut. */
async function startRelay(databaseUrl, defaultPort) {
  const url = new URL(databaseUrl)
  const target = { host: url.hostname, port: Number(url.port || defaultPort) }
  const sockets = new Set()
  let isCut = false
  const server = createServer((client) => {
    if (isCut) return void client.destroy()
    const pair = [client, connect(target)]
    for (const socket of pair) {
      sockets.add(socket)
      socket.on('error', () => undefined).on('close', () => pair.forEach((each) => each.destroy()))
    }
    client.pipe(pair[1]).pipe(client)
  }).listen(0, '127.0.0.1')
  await once(server, 'listening')
  url.host = `127.0.0.1:${server.address().port}`
  return {
    url: url.href,
    cut() {
      isCut = true
      for (const socket of sockets) socket.destroy()
    },
    mend: () => (isCut = false),
    close: () => server.close(),
  }
}

describeOn(['postgres', 'mariadb', 'mysql8'], (name) => {
  const shop = useShop(name)

  test('an instance that loses its connections refuses, then catches up with what it missed', async () => {
    const relay = await startRelay(shop.database.options.url, name === 'postgres' ? 5432 : 3306)
    try {
      const other = await shop.start()
      const app = await shop.start({ connection: { url: relay.url }, storeMaxStaleMs: 500 })
      const enter = () => app.rbac.runAs({ user: ann, function: 'orders' }, () => 'entered')

      relay.cut()
      await other.rbac.policy.replace(shopPolicy('id = 6'), { revision: 1 })
      await eventually(() =>
        expect(enter()).rejects.toMatchObject({ code: 'DATA_RBAC_UNAVAILABLE' }),
      )
      relay.mend()

      await eventually(enter)
      expect(await app.ids()).toEqual([6])
    } finally {
      relay.close()
    }
  })
})
