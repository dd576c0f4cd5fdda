import assert from 'node:assert/strict'
import { createRequire } from 'node:module'
import * as imported from 'data-rbac'
import { fastifyDataRbac } from 'data-rbac/fastify'
import Fastify from 'fastify'
import { dataSource, Order } from './dist/data-source.js'
import { policy } from './dist/policy.js'

const require = createRequire(import.meta.url)
const required = require('data-rbac')
for (const name of Object.keys(required)) assert.equal(imported[name], required[name], name)

const orders = (await dataSource.initialize()).getRepository(Order)
await orders.insert([
  { id: 1, owner: 'ann' },
  { id: 2, owner: 'bob' },
])
const rbac = await required.createDataRbac({ dataSource, policy })
const app = Fastify()
await app.register(fastifyDataRbac, { rbac, user: () => ({ id: 'bob' }) })
app.get('/orders', () => orders.find())
assert.deepEqual((await app.inject('/orders')).json(), [{ id: 2, owner: 'bob' }])

await rbac.analyze()
const parsers = Object.keys(require.cache).filter((file) => file.includes('node-sql-parser'))
assert.deepEqual(
  parsers.map((file) => file.split(/[\\/]/).at(-1)),
  ['sqlite.js'],
)
await rbac.close()
