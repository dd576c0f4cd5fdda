import { buildApp } from '../../../examples/supply-chain/app'
import { startExample } from '../running-example'

export async function startDemo(databaseName, options = {}) {
  const demo = await startExample(buildApp, databaseName, options)
  return {
    ...demo,
    async list(account, query = {}) {
      const request = demo.as(account).get('/orders')
      return (await request.query({ pageSize: 500, ...query }).expect(200)).body
    },
  }
}

export const idsOf = (orders) => orders.map(({ id }) => id)
export const figureRow = ({ id, money, client, owner }) => [id, money, client, owner]
