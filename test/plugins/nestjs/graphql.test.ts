import { EventEmitter, on } from 'node:events'
import { setTimeout as delay } from 'node:timers/promises'
import { ApolloDriver } from '@nestjs/apollo'
import { Inject, Scope, Injectable } from '@nestjs/common'
import {
  Args,
  Context,
  GraphQLModule,
  Mutation,
  Parent,
  Query,
  ResolveField,
  Resolver,
  Subscription,
} from '@nestjs/graphql'
import { REQUEST } from '@nestjs/core'
import { MercuriusDriver } from '@nestjs/mercurius'
import { DataFunction, PublicRoute } from 'data-rbac/nestjs'
import { createClient } from 'graphql-ws'
import { In } from 'typeorm'
import { WebSocket } from 'ws'
import { runSample } from '../../support/run-sample'
import { idsOwnedBy, useOrders, userOf } from '../fixture'
import { changePolicy, ordersOf, startApp, until } from './app'

const site = useOrders('sqlite')
const events = new EventEmitter()
const ran = []
beforeEach(() => void ran.splice(0))

const typeDefs = `
  type Order { id: Int!, client: String }
  type Item { orderId: Int!, order: Order, seen: [Int!], lazy: [Int!], scoped: String, batched: Order }
  type Saved { query: Query }
  union Found = Order | Item
  type Query {
    items: [Item!], audit: [Item!], open: [Item!], forgotten: Int, raw: [Item!], rawOpen: Int, found: Found
  }
  type Mutation { create(owner: String!): Int, touch: Saved }
  type Subscription { changed: Item, visible: Item, closed: Item }`

const item = (orderId) => ({
  orderId,
  // As a lazy relation does.
  get lazy() {
    return site.ids()
  },
})
const items = () => [70, 80].map(item)

@Resolver()
@DataFunction('orders')
class Roots {
  @Query() async items() {
    return delay(5).then(items)
  }
  @Query() @DataFunction('audit') async audit() {
    return delay(5).then(items)
  }
  @Query() @PublicRoute() open() {
    return items()
  }
  @Query() found() {
    return { id: 70 }
  }
  @Mutation() async create(@Args('owner') owner) {
    await site.orders().insert({ id: 1, owner, client: '' })
  }
  @Mutation() touch() {
    return { query: {} }
  }

  @Subscription('changed', { resolve: ([id]) => item(id) })
  changed() {
    return on(events, 'change')
  }

  @Subscription('visible', {
    filter: ([id]) => site.orders().existsBy({ id }),
    resolve: ([id]) => item(id),
  })
  visible() {
    return on(events, 'change')
  }
}

@Resolver()
class Unmarked {
  @Query() forgotten() {
    ran.push('forgotten')
  }
  @Subscription() closed() {
    return on(events, 'change')
  }
}

@Resolver('Item')
class Fields {
  @ResolveField() async seen() {
    return delay(1).then(site.ids)
  }
}

@Resolver('Item')
@Injectable({ scope: Scope.REQUEST })
class ScopedFields {
  constructor(@Inject(REQUEST) readonly request) {}
  @ResolveField() scoped(@Parent() _item, @Context() { req }) {
    return req.dataRbac.function
  }
}

@Resolver('Found')
class Union {
  @ResolveField() async __resolveType({ id }) {
    return (await site.orders().existsBy({ id })) ? 'Order' : 'Item'
  }
}

const resolvers = { Query: { raw: () => (ran.push('raw'), items()), rawOpen: () => 1 } }

/** In `audit`, a salesman sees order 80 alone, with no client. */
function policy(base) {
  const tie = (right, effect) => ({ functions: ['audit'], userSet: 'salesmen', right, effect })
  base.functions.audit = { roles: ['salesman'] }
  base.rights.sample = { table: 'orders', rows: 'id = 80' }
  Object.assign(base.strategies, { sample: tie('sample', 'allow'), blind: tie('client', 'deny') })
  return base
}

const apollo = { driver: ApolloDriver, playground: false, subscriptions: { 'graphql-ws': true } }
const mercurius = {
  driver: MercuriusDriver,
  subscription: { context: (_socket, req) => ({ req }) },
}
const SERVERS = [
  ['Apollo on Express', 'Express', apollo],
  [
    'Apollo on Fastify, with enhancers on fields',
    'Fastify',
    { ...apollo, fieldResolverEnhancers: ['guards', 'interceptors', 'filters'] },
  ],
  ['Mercurius', 'Fastify', mercurius],
  ['Mercurius with its JIT', 'Fastify', { ...mercurius, jit: 1 }],
]

const refusalsIn = ({ errors = [] }) =>
  errors
    .map(
      ({ path, extensions }) => `${path?.join('.')} ${extensions.code.replace('DATA_RBAC_', '')}`,
    )
    .sort()

for (const [title, platform, server] of SERVERS) {
  async function start({ graphql, providers = [], ...description } = {}) {
    const orders = ordersOf(site)
    const batches = []
    const findBy = (where) => (batches.push(where), orders.findBy(where))
    const { ItemResolver } = await runSample('docs/nestjs.md', 'Loaders', { orders: { findBy } })
    const app = await startApp(site, platform, {
      policy,
      imports: [GraphQLModule.forRoot({ ...server, typeDefs, resolvers, ...graphql })],
      providers: [Roots, Unmarked, Fields, ScopedFields, Union, ItemResolver, ...providers],
      ...description,
    })
    const once = async (user, query) => (await app.as(user).post('/graphql').send({ query })).body
    // Mercurius compiles a query when it comes again.
    const ask = async (user, query) => {
      if (server.jit) await once(user, query).then(() => once(user, query))
      batches.length = 0
      return once(user, query)
    }

    function subscribe(user, query) {
      class Socket extends WebSocket {
        constructor(url, protocol) {
          super(url, protocol, { headers: user ? { 'x-user': user } : {} })
        }
      }
      const client = createClient({
        url: `${app.url.replace('http', 'ws')}/graphql`,
        webSocketImpl: Socket,
        retryAttempts: 0,
      })
      site.afterTest(() => client.dispose())
      const stream = { results: [], isOver: false }
      const complete = () => (stream.isOver = true)
      const next = (result) => stream.results.push(result)
      stream.stop = client.subscribe(
        { query },
        { next, complete, error: (errors) => (next({ errors }), complete()) },
      )
      return stream
    }
    return { ...app, ask, subscribe, batches }
  }

  describe(title, () => {
    test('runs the fields below each root field in its function', async () => {
      const { ask, batches } = await start()
      const fields = '{ seen lazy scoped order { client } }'
      const own = { seen: [70, 71], lazy: [70, 71], scoped: 'orders' }
      const audited = { seen: [80], lazy: [80], scoped: 'audit' }
      const ownItems = [
        { ...own, order: { client: 'client 70' } },
        { ...own, order: null },
      ]
      expect(await ask('s7', `{ items ${fields} audit ${fields} again: items ${fields} }`)).toEqual(
        {
          data: {
            items: ownItems,
            audit: [
              { ...audited, order: null },
              { ...audited, order: { client: 'no access' } },
            ],
            again: ownItems,
          },
        },
      )
      expect(batches).toHaveLength(3)

      const users = Array.from({ length: 10 }, (_, at) => `s${at + 1}`)
      const replies = await Promise.all(users.map((user) => ask(user, '{ items { seen } }')))
      expect(replies.map(({ data }) => data.items[1].seen)).toEqual(users.map(idsOwnedBy))
    })

    test('refuses each root field on its own, with the code and the public message', async () => {
      const { ask } = await start({ options: { user: userOf } })
      const reply = await ask(
        'm1',
        '{ items { orderId } audit { orderId } forgotten raw { orderId } open { seen } }',
      )
      expect(reply.data).toMatchObject({
        items: [{ orderId: 70 }, { orderId: 80 }],
        audit: null,
        raw: null,
      })
      expect(refusalsIn(reply)).toEqual([
        'audit FUNCTION_DENIED',
        'forgotten FUNCTION_DENIED',
        'open.0.seen NO_CONTEXT',
        'open.1.seen NO_CONTEXT',
        'raw FUNCTION_DENIED',
      ])
      expect(JSON.stringify(reply)).not.toMatch(/orders|role/)
      expect(ran).toEqual([])
      expect(refusalsIn(await ask(undefined, '{ items { orderId } open { orderId } }'))).toEqual([
        'items UNAUTHENTICATED',
      ])
      expect((await ask('s7', 'mutation { create(owner: "s8") }')).errors).toMatchObject([
        {
          message: 'You may not make this change.',
          extensions: { code: 'DATA_RBAC_WRITE_DENIED' },
        },
      ])
      expect(site.messages('warn')).toEqual([
        expect.stringMatching(
          /neither public nor in a function: Query.forgotten, Query.raw, Query.rawOpen, Subscription.closed$/,
        ),
      ])
    })

    test('checks a root field below another, and one that the options name', async () => {
      const user = (req, context) => (context.req === req ? userOf(req) : undefined)
      const options = {
        user,
        rootFields: { 'Query.raw': 'audit' },
        publicRoutes: ['Query.rawOpen'],
      }
      const { ask } = await start({ options })
      const nested = 'mutation { touch { query { audit { seen } } } }'
      expect((await ask('s7', nested)).data.touch.query.audit[0].seen).toEqual([80])
      expect(refusalsIn(await ask('m1', nested))).toEqual(['touch.query.audit FUNCTION_DENIED'])
      expect((await ask('s7', '{ raw { seen } }')).data.raw[0].seen).toEqual([80])
      const reply = await ask(undefined, '{ raw { seen } rawOpen }')
      expect([reply.data.rawOpen, refusalsIn(reply)]).toEqual([1, ['raw UNAUTHENTICATED']])
    })

    if (server.driver === MercuriusDriver) {
      test("keeps the loaders of Mercurius's own apart", async () => {
        let calls = 0
        async function batched(queries) {
          calls++
          const ids = queries.map(({ obj }) => obj.orderId)
          const found = await site.orders().findBy({ id: In(ids) })
          return ids.map((id) => found.find((order) => order.id === id) ?? null)
        }
        const { ask } = await start({ graphql: { loaders: { Item: { batched } } } })
        expect(
          (await ask('s7', '{ items { batched { id } } audit { batched { id } } }')).data,
        ).toEqual({
          items: [{ batched: { id: 70 } }, { batched: null }],
          audit: [{ batched: null }, { batched: { id: 80 } }],
        })
        expect(calls).toBe(server.jit ? 6 : 2)
      })
    }
    if (server.jit) return

    test("finds a union's type in the function of its root field", async () => {
      const { ask } = await start()
      const typeFor = async (user) =>
        (await ask(user, '{ found { __typename } }')).data.found.__typename
      expect([await typeFor('s7'), await typeFor('s8')]).toEqual(['Order', 'Item'])
    })

    test('gives no result of a root field whose handler a wrapper skipped', async () => {
      function transformSchema(schema) {
        schema.getQueryType().getFields().items.resolve = items
        return schema
      }
      const { ask } = await start({ graphql: { transformSchema } })
      expect(refusalsIn(await ask('s7', '{ items { orderId } }'))).toEqual([
        'items FUNCTION_DENIED',
      ])
    })

    test('resolves each event for its subscriber, with the rights of that moment', async () => {
      const { subscribe, rbac } = await start()
      const query = 'subscription { changed { seen order { client } } }'
      const streams = [
        subscribe('s7', query),
        subscribe('s8', query),
        subscribe('m1', 'subscription { changed { order { client } } }'),
      ]
      await until(() => events.listenerCount('change') === 3)
      let count = 0
      async function publish(id) {
        await rbac.unrestricted('a publisher who sees all', async () => {
          events.emit('change', id)
          count++
          await until(() => streams.every(({ results }) => results.length === count))
        })
        return streams.map(
          ({ results }) => results.at(-1).data?.changed ?? refusalsIn(results.at(-1)),
        )
      }
      const masked = { order: { client: 'no access' } }
      expect(await publish(70)).toEqual([
        { seen: [70, 71], order: { client: 'client 70' } },
        { seen: [80, 81], order: null },
        masked,
      ])
      await changePolicy(rbac, ({ rights }) => (rights.own.rows += ' and id % 2 = 1'))
      expect(await publish(70)).toEqual([
        { seen: [71], order: null },
        { seen: [81], order: null },
        masked,
      ])
      await changePolicy(rbac, ({ functions }) => (functions.orders.roles = ['manager']))
      expect(await publish(71)).toEqual([
        ['changed FUNCTION_DENIED'],
        ['changed FUNCTION_DENIED'],
        masked,
      ])
      await until(() => streams[0].isOver && events.listenerCount('change') === 1)
      streams[2].stop()
      await until(() => events.listenerCount('change') === 0)
    })

    test("runs a subscription's filter as its subscriber, and refuses one that has no right", async () => {
      const { subscribe, rbac } = await start()
      for (const [user, field, code] of [
        [undefined, 'changed', 'UNAUTHENTICATED'],
        ['x1', 'visible', 'FUNCTION_DENIED'],
        ['s7', 'closed', 'FUNCTION_DENIED'],
      ]) {
        const refused = subscribe(user, `subscription { ${field} { orderId } }`)
        await until(() => refused.isOver)
        expect(refusalsIn(refused.results[0])).toEqual([expect.stringContaining(code)])
      }
      const stream = subscribe('s7', 'subscription { visible { orderId } }')
      const { results } = stream
      await until(() => events.listenerCount('change') === 1)
      for (const id of [80, 70]) events.emit('change', id)
      await until(() => results.length === 1)
      await changePolicy(rbac, ({ rights }) => (rights.own.rows = 'id = 80'))
      for (const id of [70, 80]) events.emit('change', id)
      await until(() => results.length === 2)
      expect(results.map(({ data }) => data.visible.orderId)).toEqual([70, 80])
      await changePolicy(rbac, ({ functions }) => (functions.orders.roles = ['manager']))
      events.emit('change', 80)
      await until(() => stream.isOver)
      expect(results.slice(2).map(refusalsIn)).toEqual([['visible FUNCTION_DENIED']])
      events.removeAllListeners()
    })

    if (platform !== 'Express') return
    test("doesn't start with a function on a field resolver, or with one context for all", async () => {
      @Resolver('Item')
      class Marked {
        @ResolveField() @DataFunction('audit') batched() {}
      }
      await expect(start({ providers: [Marked], failsToStart: true })).rejects.toThrow(
        /can't guard Marked.batched/,
      )
      await expect(start({ graphql: { context: {} }, failsToStart: true })).rejects.toThrow(
        /must be a function/,
      )
    })
  })
}
