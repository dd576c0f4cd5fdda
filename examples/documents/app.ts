import { join } from 'node:path'
import { createDataRbac } from 'data-rbac'
import { fastifyDataRbac } from 'data-rbac/fastify'
import type { FastifyInstance } from 'fastify'
import type { DataSourceOptions } from 'typeorm'
import { accountDirectory } from '../shared/account-directory'
import { openDatabase } from '../shared/database'
import { createServer } from '../shared/server'
import { signIn } from '../shared/sign-in'
import { entities } from './entities'
import { oneAtATime } from './one-at-a-time'
import { policy } from './policy'
import { pretendAddress } from './pretend-address'
import { archiveRoutes } from './routes/archive'
import { editRoutes } from './routes/edits'
import { readRoutes } from './routes/reads'
import { accounts } from './seed/accounts'
import { seed } from './seed/seed'

/** The whole example, not yet listening. `app.close()` closes the database too. */
export async function buildApp(database: DataSourceOptions): Promise<FastifyInstance> {
  const dataSource = await openDatabase({ ...database, entities }, seed, { exactText: true })
  const rbac = await createDataRbac({ dataSource, policy, store: 'database' })

  const app = await createServer({ pages: join(__dirname, 'public'), log: true })
  app.addHook('onClose', async () => {
    await rbac.close()
    await dataSource.destroy()
  })

  await app.register(signIn, { name: 'documents', dataSource, rbac, demoAccounts: accounts })
  app.addHook('onRequest', pretendAddress)
  const users = accountDirectory(accounts)
  await app.register(fastifyDataRbac, {
    rbac,
    user: (request) => users.find(request.accountId),
    admin: { prefix: '/admin', users },
  })

  const inTurn = oneAtATime()
  for (const routes of [readRoutes, editRoutes, archiveRoutes]) {
    await app.register(routes, { dataSource, rbac, inTurn })
  }
  return app
}
