import { join } from 'node:path'
import { createDataRbac } from 'data-rbac'
import { fastifyDataRbac } from 'data-rbac/fastify'
import type { FastifyInstance } from 'fastify'
import type { DataSourceOptions } from 'typeorm'
import { accountDirectory } from '../shared/account-directory'
import { administrator, seedCredentials } from '../shared/accounts'
import { openDatabase } from '../shared/database'
import { createServer } from '../shared/server'
import { signIn } from '../shared/sign-in'
import { entities } from './entities'
import { rules as exampleRules } from './policy'
import { routes } from './routes'
import { policyOf, type Rule } from './rules'
import { demoAccounts, seed } from './seed'

const accounts = [...demoAccounts, administrator]

export interface AppOptions {
  /** An empty database, or one that the example has used before. */
  readonly database: DataSourceOptions
  /** Take the place of the example's rules, in an empty database. */
  readonly rules?: readonly Rule[]
  readonly log?: boolean
}

/** The whole example, not yet listening. `app.close()` closes the database too. */
export async function buildApp(options: AppOptions): Promise<FastifyInstance> {
  const { database, rules = exampleRules, log } = options
  const dataSource = await openDatabase({ ...database, entities }, seed, { exactText: true })
  // Here, not in the seed, so that a database that is already seeded gets the account too.
  await seedCredentials(dataSource.manager, [administrator])
  const rbac = await createDataRbac({
    dataSource,
    policy: policyOf(rules),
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
  await app.register(signIn, { name: 'dataspace', dataSource, rbac, demoAccounts: accounts })
  await app.register(fastifyDataRbac, {
    rbac,
    user: (request) => ({ id: request.accountId }),
    admin: { prefix: '/admin', users: accountDirectory(accounts) },
  })
  await app.register(routes, { dataSource })
  return app
}
