import { AsyncResource } from 'node:async_hooks'
import { once } from 'node:events'
import { Agent, request as httpRequest } from 'node:http'
import { connect } from 'node:net'
import { Readable } from 'node:stream'
import { text } from 'node:stream/consumers'
import { setTimeout as delay } from 'node:timers/promises'
import { describeEachDatabase } from '../support/databases'
import { idsOwnedBy, Order, SALESMEN, useOrders, userOf } from './fixture'
import { FRAMEWORKS, serve } from './frameworks'

/** Sends the body's parts with pauses, so that they arrive as events of the socket. */
async function send(url, user, { agent, type = 'application/json', parts = [] } = {}) {
  const headers = { 'x-user': user, ...(parts.length > 0 && { 'content-type': type }) }
  const request = httpRequest(url, { method: parts.length > 0 ? 'POST' : 'GET', agent, headers })
  const answered = once(request, 'response')
  for (const part of parts) {
    request.write(part)
    await delay(10)
  }
  request.end()
  const [response] = await answered
  return Object.assign(response, { reusedSocket: request.reusedSocket })
}

const jsonOf = async (response) => JSON.parse(await text(await response))

describeEachDatabase((database) => {
  const site = useOrders(database)

  describe.each(FRAMEWORKS)('%s', (framework) => {
    const start = async (app) => (await serve(framework, site, app)).url

    test('200 concurrent requests on a pool of one connection each get their own rows', async () => {
      const twice = async () => [await site.ids(), await site.ids()]
      const user = (request) => delay(Math.random() * 5, userOf(request))
      const url = await start({ routes: { 'GET /a': twice, 'POST /a': twice }, user })
      const users = Array.from({ length: SALESMEN }, (_, at) => `s${at + 1}`)
      const replies = await Promise.all(
        users.map((id, at) => jsonOf(send(`${url}/a`, id, { parts: at % 2 ? ['{', '}'] : [] }))),
      )
      expect(replies).toEqual(users.map((id) => [idsOwnedBy(id), idsOwnedBy(id)]))
    })

    test('the context reaches into a transaction', async () => {
      const inTransaction = () => site.dataSource.transaction((manager) => manager.count(Order))
      const url = await start({ routes: { 'GET /a': inTransaction } })
      expect(await jsonOf(send(`${url}/a`, 's1'))).toBe(2)
      expect(await jsonOf(send(`${url}/a`, 'm1'))).toBe(2 * SALESMEN)
    })

    test.each([true, false])(
      'the context survives body parsing (first: %p)',
      async (parsesFirst) => {
        const echo = async ({ body }) => [body, await site.ids()]
        const url = await start({ routes: { 'POST /a': echo }, parsesFirst })
        const parts = ['{"a"', ':', '1}']
        expect(await jsonOf(send(`${url}/a`, 's4', { parts }))).toEqual([{ a: 1 }, [40, 41]])
      },
    )

    test("a listener on the request's stream, as in upload parsers, has the context", async () => {
      const upload = (_request, raw) =>
        new Promise((resolve) => raw.on('end', () => resolve(site.ids())).resume())
      const url = await start({ routes: { 'POST /a': upload } })
      const body = { type: 'application/octet-stream', parts: ['a', 'b', 'c'] }
      expect(await jsonOf(send(`${url}/a`, 's5', body))).toEqual([50, 51])
    })

    test('a streamed reply keeps its user after back-pressure', async () => {
      const BATCHES = 8
      async function* lines() {
        for (let batch = 0; batch < BATCHES; batch++) {
          yield `${await site.ids()}${' '.repeat(2 ** 20)}\n`
        }
      }
      const stream = () => Readable.from(lines(), { objectMode: false })
      const url = await start({ routes: { 'GET /a': stream } })
      const responses = await Promise.all([send(`${url}/a`, 's1'), send(`${url}/a`, 's2')])
      await delay(50)
      const bodies = await Promise.all(responses.map((response) => text(response)))
      expect(bodies.map((body) => body.trim().split(/\s+/))).toEqual([
        Array(BATCHES).fill('10,11'),
        Array(BATCHES).fill('20,21'),
      ])
    })

    test('nothing passes to the next request on a kept-alive connection', async () => {
      const routes = { 'POST /a': site.ids }
      const url = await start({ routes, open: { 'GET /open': site.ids } })
      const agent = new Agent({ keepAlive: true, maxSockets: 1 })
      site.afterTest(() => agent.destroy())
      const post = { agent, parts: ['{', '}'] }

      expect(await jsonOf(send(`${url}/a`, 'm1', post))).toHaveLength(2 * SALESMEN)
      const open = await send(`${url}/open`, 'm1', { agent })
      expect(await jsonOf(open)).toMatchObject({ code: 'DATA_RBAC_NO_CONTEXT' })
      const next = await send(`${url}/a`, 's1', post)
      expect(await jsonOf(next)).toEqual([10, 11])
      expect([open.reusedSocket, next.reusedSocket]).toEqual([true, true])
    })

    test('nothing passes between pipelined requests', async () => {
      const url = await start({ routes: { 'GET /a': site.ids }, open: { 'GET /open': site.ids } })
      const socket = connect(new URL(url).port, '127.0.0.1')
      const get = (path, user, connection = 'keep-alive') =>
        `GET ${path} HTTP/1.1\r\nhost: app\r\nx-user: ${user}\r\nconnection: ${connection}\r\n\r\n`
      socket.write(get('/a', 's1') + get('/open', 's1') + get('/a', 's2', 'close'))
      expect((await text(socket)).match(/\[[\d,]*\]|DATA_RBAC_\w+/g)).toEqual([
        '[10,11]',
        'DATA_RBAC_NO_CONTEXT',
        '[20,21]',
      ])
    })

    test("a user callback that resumes in another request's context changes nothing", async () => {
      let inManagersRequest = (work) => work()
      const remember = () => {
        inManagersRequest = AsyncResource.bind((work) => work())
        return []
      }
      const user = (request) => ({
        then: (resolve) => inManagersRequest(() => resolve(userOf(request))),
      })
      const url = await start({ routes: { 'GET /first': remember, 'GET /a': site.ids }, user })
      await jsonOf(send(`${url}/first`, 'm1'))
      expect(await jsonOf(send(`${url}/a`, 's1'))).toEqual([10, 11])
    })
  })
})
