// One instance of an app. It takes its DataSource's options as an argument, and reports its address.
import { fastifyDataRbac } from 'data-rbac/fastify'
import Fastify from 'fastify'
import { DataSource } from 'typeorm'
import { FIRST_POLICY, Order } from './shop'

async function main() {
  const options = JSON.parse(process.argv[2])
  const dataSource = await new DataSource({ ...options, entities: [Order] }).initialize()
  const orders = dataSource.getRepository(Order)
  const app = Fastify({ logger: { level: 'error', stream: process.stderr } })
  await app.register(fastifyDataRbac, {
    dataSource,
    policy: FIRST_POLICY,
    store: 'database',
    storePollMs: 100,
    user: (request) => ({ id: Number(request.headers['x-user']) }),
  })

  app.get('/orders', () => orders.find({ order: { id: 'ASC' } }))
  app.patch('/orders/:id', async ({ params, body }) => {
    const { affected } = await orders.update(Number(params.id), body)
    return { affected }
  })
  app.put('/policy', { config: { dataRbac: 'public' } }, async ({ body }) => {
    const { revision } = await app.dataRbac.policy.get()
    await app.dataRbac.policy.replace(body, { revision, author: 'test' })
    return {}
  })
  process.on('disconnect', () => process.exit())
  process.send(await app.listen({ host: '127.0.0.1', port: 0 }))
}

void main()
