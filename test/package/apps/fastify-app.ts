import { fastifyDataRbac } from 'data-rbac/fastify'
import Fastify from 'fastify'
import { dataSource, Order, userNamed } from './data-source.js'
import { policy } from './policy.js'

async function start() {
  const orders = (await dataSource.initialize()).getRepository(Order)
  const app = Fastify()
  await app.register(fastifyDataRbac, {
    dataSource,
    policy,
    store: 'database',
    user: (request) => userNamed(request.headers['x-user']),
    admin: { prefix: '/admin' },
  })
  app.get('/orders', () => orders.find())
  app.post<{ Body: Order }>('/orders', async (request) => {
    const masked: readonly string[] = request.dataRbac.maskedColumns(Order)
    // @ts-expect-error -- so its type is not `any`
    void request.dataRbac.misspelled
    return { masked, order: await orders.save(request.body) }
  })
  app.get('/forgotten', { config: { dataRbac: 'public' } }, () => orders.find())
  await app.listen({ port: Number(process.env.PORT), host: '127.0.0.1' })
}

void start()
