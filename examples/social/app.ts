import { join } from 'node:path'
import { createDataRbac } from 'data-rbac'
import { fastifyDataRbac } from 'data-rbac/fastify'
import type { FastifyInstance } from 'fastify'
import type { DataSourceOptions } from 'typeorm'
import { administrator, Credential, seedCredentials } from '../shared/accounts'
import { openDatabase } from '../shared/database'
import { createServer } from '../shared/server'
import { signIn } from '../shared/sign-in'
import { clockAt } from './clock'
import { contentEntities } from './content-entities'
import { memberDirectory } from './member-directory'
import { policy } from './policy'
import { privacyEntities } from './privacy-entities'
import { browsingRoutes } from './routes/browsing'
import { postingRoutes } from './routes/posting'
import { privacyRoutes } from './routes/privacy-settings'
import { demoAccounts } from './seed/cast'
import { seed } from './seed/seed'

export const entities = [Credential, ...contentEntities, ...privacyEntities]

export interface AppOptions {
  /** An empty database, or one that this example has used before. */
  readonly database: DataSourceOptions
  /** How many generated members to seed besides the demo accounts. */
  readonly crowd?: number
  readonly now?: () => Date
  readonly log?: boolean
}

/** The whole example, not yet listening. `app.close()` closes the database too. */
export async function buildApp(options: AppOptions): Promise<FastifyInstance> {
  const { database, crowd = 200, now = () => new Date(), log } = options
  const dataSource = await openDatabase(
    { ...database, entities },
    (manager) => seed(manager, crowd, now()),
    { exactText: true },
  )
  // Here, not in the seed, so that a database that is already seeded gets the account too.
  await seedCredentials(dataSource.manager, [administrator])
  const rbac = await createDataRbac({ dataSource, policy, store: 'database' }).catch(
    async (error: unknown) => {
      await dataSource.destroy()
      throw error
    },
  )

  const app = await createServer({ pages: join(__dirname, 'public'), log })
  app.addHook('onClose', async () => {
    await rbac.close()
    await dataSource.destroy()
  })

  await app.register(signIn, {
    name: 'social',
    dataSource,
    rbac,
    demoAccounts: [...demoAccounts, administrator],
  })
  await app.register(fastifyDataRbac, {
    rbac,
    user: (request) => ({ id: request.accountId, clock: clockAt(now()) }),
    admin: { prefix: '/admin', users: memberDirectory(dataSource, now) },
  })

  for (const routes of [browsingRoutes, postingRoutes, privacyRoutes])
    await app.register(routes, { dataSource, now })
  return app
}
