import { AsyncLocalStorage } from 'node:async_hooks'
import type { AddressInfo } from 'node:net'
import { fastifyDataRbac } from 'data-rbac/fastify'
import Fastify, { type FastifyRequest } from 'fastify'
import type { Contender } from '../harness'
import { isGuarded, type ContenderName } from './contenders'
import { prepareByHand } from './prepare-by-hand'
import { ordersPolicy, salesman, SALESMEN_BY_SQL } from './policy'
import { handWrittenReads, READ_NAMES, unfilteredReads } from './queries'
import { connect, type Site } from './site'

export interface ServerSetup {
  readonly site: Site
  readonly contender: ContenderName
}

const userOf = (request: FastifyRequest): number => Number(request.headers['x-user'])

/** The process of a Fastify app with a route for each read. */
export async function start({ site, contender }: ServerSetup): Promise<Record<string, Contender>> {
  const dataSource = await connect(site)
  if (contender === 'handWrittenPrepared') prepareByHand(dataSource)
  const app = Fastify()
  if (isGuarded(contender)) {
    const routes = READ_NAMES.map((read) => `GET /${read}/:id`)
    await app.register(fastifyDataRbac, {
      dataSource,
      policy: ordersPolicy(SALESMEN_BY_SQL, routes),
      preparedStatements: contender === 'guardedPrepared',
      user: (request) => salesman(userOf(request)),
    })
  } else if (contender === 'contextAlone') {
    const context = new AsyncLocalStorage<number>()
    app.addHook('onRequest', (request, _reply, done) => context.run(userOf(request), done))
  }

  const reads = (isGuarded(contender) ? unfilteredReads : handWrittenReads)(dataSource.manager)
  for (const read of READ_NAMES) {
    app.get<{ Params: { id: string } }>(`/${read}/:id`, (request) =>
      reads[read](userOf(request), Number(request.params.id)),
    )
  }
  await app.listen({ host: '127.0.0.1', port: 0 })
  return { port: () => (app.server.address() as AddressInfo).port }
}
