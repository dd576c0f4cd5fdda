import { join } from 'node:path'
import { createDataRbac, type Policy } from 'data-rbac'
import { fastifyDataRbac } from 'data-rbac/fastify'
import type { FastifyInstance } from 'fastify'
import type { DataSourceOptions } from 'typeorm'
import { openDatabase } from '../shared/database'
import { createServer } from '../shared/server'
import { signIn } from '../shared/sign-in'
import { entities } from './entities'
import { policy } from './policy'
import { lookUpRoutes } from './routes/look-ups'
import { orderExportRoutes } from './routes/order-export'
import { orderReadRoutes } from './routes/order-reads'
import { orderWriteRoutes } from './routes/order-writes'
import { demoAccounts } from './seed/people'
import { seed } from './seed/seed'
import { userDirectory } from './user-directory'

export interface AppOptions {
  /** An empty database, or one that the demo has used before. */
  readonly database: DataSourceOptions
  /** Takes the place of the demo's policy, in an empty database. */
  readonly policy?: Policy
  /** How many orders to seed after the first seven. */
  readonly moreOrders?: number
  readonly log?: boolean
}

/** The whole demo, not yet listening. `app.close()` closes the database too. */
export async function buildApp(options: AppOptions): Promise<FastifyInstance> {
  const { database, moreOrders = 360, log } = options
  const dataSource = await openDatabase({ ...database, entities }, (manager) =>
    seed(manager, moreOrders),
  )
  const rbac = await createDataRbac({
    dataSource,
    policy: options.policy ?? policy,
    store: 'database',
  }).catch(async (error: unknown) => {
    await dataSource.destroy()
    throw error
  })

  const app = await createServer({ pages: join(__dirname, 'public'), log })
  app.addHook('onClose', async () => {
    await rbac.close()
    await dataSource.destroy()
  })

  const users = userDirectory(dataSource)
  await app.register(signIn, { name: 'supply-chain', dataSource, rbac, demoAccounts })
  await app.register(fastifyDataRbac, {
    rbac,
    user: (request) => users.find(request.accountId),
    admin: { prefix: '/admin', users },
  })

  for (const routes of [orderReadRoutes, orderExportRoutes, orderWriteRoutes, lookUpRoutes]) {
    await app.register(routes, { dataSource })
  }
  return app
}
