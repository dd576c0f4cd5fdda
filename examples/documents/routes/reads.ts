import type { FastifyInstance } from 'fastify'
import { httpError } from '../../shared/http-error'
import { object } from '../../shared/schemas'
import { Document, Node } from '../entities'
import { toTree } from '../tree'
import { serialize } from '../xml/serialize'
import { evaluate } from '../xml/xpath'
import { params, xpathSchema, type ById, type RouteOptions } from './common'

export async function readRoutes(app: FastifyInstance, options: RouteOptions): Promise<void> {
  const { manager } = options.dataSource

  /** Asks for every node, and gets the user's view. */
  async function nodesOf(documentId: number): Promise<Node[]> {
    const nodes = await manager.findBy(Node, { documentId })
    if (nodes.length === 0) throw httpError(404, 'There is no such document.')
    return nodes
  }

  app.get('/me', async ({ dataRbac, ip }) => {
    const { policy } = await options.rbac.policy.get()
    const applied = dataRbac.strategies.flatMap((name) => policy.strategies?.[name] ?? [])
    const clearances = [...new Set(applied.flatMap(({ description }) => description ?? []))]
    const creates = applied.some(
      ({ effect, actions }) => effect === 'allow' && (actions?.includes('create') ?? true),
    )
    return { ip, functions: dataRbac.functions, clearances, creates }
  })

  app.get('/documents', () => manager.find(Document, { order: { id: 'ASC' } }))

  app.get<ById>('/documents/:id', { schema: { params } }, async ({ params: { id }, dataRbac }) => {
    const nodes = await nodesOf(id)
    // Only for drawing the page's buttons: the guard enforces it whether or not the page asks.
    const ids = nodes.map((node) => node.id)
    const writable = await dataRbac.can('update', Node, ids)
    return { ...(await manager.findOneBy(Document, { id })), root: toTree(nodes), writable }
  })

  app.get<ById>('/documents/:id/xml', { schema: { params } }, async ({ params: { id } }, reply) => {
    const xml = serialize(toTree(await nodesOf(id)), '\n')
    return reply
      .type('application/xml; charset=utf-8')
      .header('content-disposition', 'attachment')
      .send(`<?xml version="1.0" encoding="UTF-8"?>\n${xml}\n`)
  })

  app.get<ById & { Querystring: { xpath: string } }>(
    '/documents/:id/query',
    { schema: { params, querystring: object({ xpath: xpathSchema }, ['xpath']) } },
    async ({ params: { id }, query }) => {
      const [result] = await evaluate(toTree(await nodesOf(id)), [query.xpath])
      // JSON has no NaN and no Infinity.
      const isOdd = result && 'value' in result && JSON.stringify(result.value) === 'null'
      return isOdd ? { value: String(result.value) } : result
    },
  )
}
