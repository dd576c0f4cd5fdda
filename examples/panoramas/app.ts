import { join } from 'node:path'
import { createDataRbac } from 'data-rbac'
import { fastifyDataRbac } from 'data-rbac/fastify'
import type { FastifyInstance } from 'fastify'
import { openDatabase } from '../shared/database'
import { createServer } from '../shared/server'
import { signIn } from '../shared/sign-in'
import { entities } from './entities'
import { openPostgis } from './pglite'
import { leakproofFunctions, policy } from './policy'
import { contractRoutes } from './routes/contracts'
import { imageRoutes } from './routes/images'
import { mapRoutes } from './routes/map'
import { accounts, findUser } from './seed/accounts'
import { seed } from './seed/seed'

/** The whole example, not yet listening. `app.close()` closes the database too. */
export async function buildApp(databaseUrl?: string): Promise<FastifyInstance> {
  const postgis = await openPostgis(databaseUrl)
  const dataSource = await openDatabase({ ...postgis.options, entities }, seed)
  const rbac = await createDataRbac({ dataSource, policy, leakproofFunctions })

  const app = await createServer({ pages: join(__dirname, 'public'), log: true })
  app.addHook('onClose', async () => {
    await rbac.close()
    await dataSource.destroy()
    await postgis.close()
  })

  await app.register(signIn, { name: 'panoramas', dataSource, rbac, demoAccounts: accounts })
  await app.register(fastifyDataRbac, { rbac, user: (request) => findUser(request.accountId) })
  await app.register(imageRoutes, { dataSource })
  await app.register(contractRoutes, { dataSource })
  await app.register(mapRoutes)
  return app
}
