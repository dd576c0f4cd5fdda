import { join } from 'node:path'
import { createDataRbac } from 'data-rbac'
import { fastifyDataRbac } from 'data-rbac/fastify'
import type { FastifyInstance } from 'fastify'
import { accountDirectory } from '../shared/account-directory'
import { administrator, seedCredentials } from '../shared/accounts'
import { openDatabase } from '../shared/database'
import { createServer } from '../shared/server'
import { signIn } from '../shared/sign-in'
import { entities } from './entities'
import { accountInKmlLink } from './kml-tokens'
import { openPostgis } from './pglite'
import { leakproofFunctions, policy } from './policy'
import { contractRoutes } from './routes/contracts'
import { imageRoutes } from './routes/images'
import { mapRoutes } from './routes/map'
import { accounts } from './seed/accounts'
import { seed } from './seed/seed'

/** The whole example, not yet listening. `app.close()` closes the database too. */
export async function buildApp(
  databaseUrl?: string,
  onStep: (step: string) => void = () => {},
): Promise<FastifyInstance> {
  onStep(databaseUrl ? '1/4 Connecting to PostgreSQL' : '1/4 Starting PostgreSQL in memory')
  const postgis = await openPostgis(databaseUrl)
  onStep('2/4 Loading PostGIS')
  const dataSource = await openDatabase({ ...postgis.options, entities }, (manager) => {
    onStep('3/4 Adding the town’s images')
    return seed(manager)
  })
  // Here, not in the seed, so that a database that is already seeded gets the account too.
  await seedCredentials(dataSource.manager, [administrator])
  onStep('4/4 Checking the policy')
  const rbac = await createDataRbac({ dataSource, policy, store: 'database', leakproofFunctions })

  const app = await createServer({ pages: join(__dirname, 'public'), log: true })
  app.addHook('onClose', async () => {
    await rbac.close()
    await dataSource.destroy()
    await postgis.close()
  })

  await app.register(signIn, {
    name: 'panoramas',
    dataSource,
    rbac,
    demoAccounts: accounts,
    accountInLink: accountInKmlLink,
  })
  const users = accountDirectory(accounts)
  await app.register(fastifyDataRbac, {
    rbac,
    user: (request) => users.find(request.accountId),
    admin: { prefix: '/admin', users },
  })
  await app.register(imageRoutes, { dataSource })
  await app.register(contractRoutes, { dataSource })
  await app.register(mapRoutes)
  return app
}
