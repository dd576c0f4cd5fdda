import type { FastifyInstance } from 'fastify'
import type { DataSource } from 'typeorm'
import { httpError } from '../shared/http-error'
import { object, text } from '../shared/schemas'
import { listAttributes, tableOf } from './attribute-tables'
import { createEditor } from './editor'
import { NAME_LENGTH, VALUE_LENGTH } from './entities'
import { parseOperations } from './operations'
import { findNode, listEdges, listPairs, searchNodes, valuesOf, type Page } from './queries'
import { rulesOf } from './rules'

interface RouteOptions {
  readonly dataSource: DataSource
}

const page = {
  offset: { type: 'integer', minimum: 0, maximum: 1e9, default: 0 },
  limit: { type: 'integer', minimum: 1, maximum: 500, default: 100 },
}
const query = (...parts: Parameters<typeof object>) => ({
  schema: { querystring: object(...parts) },
})

export async function routes(app: FastifyInstance, options: RouteOptions): Promise<void> {
  const { manager } = options.dataSource
  const edit = createEditor(options.dataSource, app.dataRbac)

  async function describe(ids: readonly string[]) {
    const names = await valuesOf(manager, 'name', ids)
    const types = await valuesOf(manager, 'type', ids)
    return ids.map((id) => ({ id, name: names.get(id), type: types.get(id) }))
  }

  app.get<{ Querystring: Page & { search?: string } }>(
    '/nodes',
    query({ ...page, search: text(VALUE_LENGTH, 0) }),
    async ({ query }) => describe(await searchNodes(manager, query.search ?? '', query)),
  )

  app.get<{ Querystring: { id: string } }>(
    '/node',
    query({ id: text(NAME_LENGTH) }, ['id']),
    async ({ query: { id } }) => {
      const node = await findNode(manager, id)
      if (!node) throw httpError(404, 'There is no such node.')
      const others = node.edges.map(({ source, target }) => (source === id ? target : source))
      return { ...node, neighbours: await describe([...new Set(others)].slice(0, 100)) }
    },
  )

  app.get('/attributes', async () =>
    (await listAttributes(manager)).map((name) => ({ name, table: tableOf(name) })),
  )

  app.get<{ Querystring: Page & { attribute: string } }>(
    '/pairs',
    query({ ...page, attribute: text(NAME_LENGTH) }, ['attribute']),
    async ({ query }) => {
      const isInUse = (await listAttributes(manager)).includes(query.attribute)
      return isInUse ? listPairs(manager, query.attribute, query) : []
    },
  )

  app.get<{ Querystring: Page }>('/edges', query(page), ({ query }) => listEdges(manager, query))

  app.get('/rules', async ({ dataRbac, accountId }) => {
    const { policy } = await app.dataRbac.policy.get()
    return rulesOf(policy, dataRbac.strategies, accountId)
  })

  app.post('/operations', async ({ body }, reply) => {
    await edit(parseOperations(body))
    return reply.code(204).send()
  })
}
