import supertest from 'supertest'
import { buildApp } from '../../../examples/supply-chain/app'
import { createDatabase } from '../../support/databases'

/** Starts the demo on a database of its own. `plain` is a second, unguarded connection to it. */
export async function startDemo(databaseName, options = {}) {
  const database = await createDatabase(databaseName)
  const app = await buildApp({ database: database.options, ...options }).catch(async (error) => {
    await database.drop()
    throw error
  })
  const url = await app.listen({ host: '127.0.0.1', port: 0 })
  const plain = await database.connect()
  const agents = new Map()

  async function signIn(account) {
    const agent = supertest.agent(url)
    await agent.post('/session').send({ account, password: 'demo' }).expect(200)
    agents.set(account, agent)
  }
  for (const { id } of await plain.query('select id from users')) await signIn(id)

  return {
    app,
    url,
    plain,
    database,
    as: (account) => agents.get(account),
    async list(account, query = {}) {
      const request = agents.get(account).get('/orders')
      return (await request.query({ pageSize: 500, ...query }).expect(200)).body
    },
    async stop() {
      await app.close()
      await database.drop()
    },
  }
}

export const idsOf = (orders) => orders.map(({ id }) => id)
export const figureRow = ({ id, money, client, owner }) => [id, money, client, owner]
