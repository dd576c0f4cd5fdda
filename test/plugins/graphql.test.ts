import { expressDataRbac } from 'data-rbac/express'
import { fastifyDataRbac } from 'data-rbac/fastify'
import express from 'express'
import Fastify from 'fastify'
import { buildSchema } from 'graphql'
import mercurius from 'mercurius'
import request from 'supertest'
import { runSample } from '../support/run-sample'
import { policyFor, useOrders, userOf } from './fixture'

const site = useOrders('sqlite')

function createSchema() {
  const schema = buildSchema(
    'type Page { ids: [Int!] } type Query { page: Page } type Mutation { create: Int }',
  )
  schema.getQueryType().getFields().page.resolve = async () => ({ ids: site.ids })
  schema.getMutationType().getFields().create.resolve = () =>
    site.orders().insert({ id: 1, owner: 'nobody', client: '' })
  return schema
}

async function startApollo() {
  const policy = policyFor()
  policy.functions.graphql = policy.functions.orders
  policy.strategies['salesmen-own'].functions = ['graphql']
  const guard = expressDataRbac({ rbac: await site.guard(policy), user: userOf })
  const server = express()
  await runSample('docs/frameworks.md', 'GraphQL without Nest', {
    server,
    guard,
    schema: createSchema(),
  })
  return server
}

async function startMercurius() {
  const app = Fastify()
  site.afterTest(() => app.close())
  const rbac = await site.guard(policyFor(['GET /graphql', 'POST /graphql']))
  await app.register(fastifyDataRbac, { rbac, user: userOf })
  await app.register(mercurius, { schema: createSchema() })
  return (await app.ready()).server
}

test.each([
  ["the docs' Apollo on Express", startApollo, { extensions: { code: 'DATA_RBAC_WRITE_DENIED' } }],
  ['Mercurius on Fastify', startMercurius, {}],
])('%s runs all resolvers in the function of the endpoint', async (_, start, more) => {
  const server = await start()
  const ask = (user, query) => request(server).post('/graphql').set('x-user', user).send({ query })
  await ask('s7', '{ page { ids } }').expect(200, { data: { page: { ids: [70, 71] } } })
  await ask('s8', '{ page { ids } }').expect(200, { data: { page: { ids: [80, 81] } } })
  await ask('x1', '{ page { ids } }').expect(403)
  const { body } = await ask('s7', 'mutation { create }')
  expect(body.errors).toMatchObject([{ message: 'You may not make this change.', ...more }])
})
