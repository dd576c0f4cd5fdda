import type { FastifyInstance } from 'fastify'
import { httpError } from '../../shared/http-error'
import { object, text } from '../../shared/schemas'
import { addRule, loadDocument, removeRule } from '../archive'
import type { NewRule } from '../classify'
import { Document, Rule } from '../entities'
import { levelSchema } from '../levels'
import { LIMITS } from '../limits'
import { decodeXml } from '../xml/decode'
import { documentTypes } from '../xml/validate'
import { idSchema, params, xpathSchema, type ById, type RouteOptions } from './common'

interface Upload {
  readonly Querystring: { name: string; department: string; owner?: string; encoding?: string }
}

const types = [...documentTypes.keys()]
const upload = object(
  { name: text(80), department: text(64), owner: text(64), encoding: text(20) },
  ['name', 'department'],
)
const newRule = object(
  {
    type: { type: 'string', enum: types },
    documentId: { ...idSchema, nullable: true, default: null },
    xpath: xpathSchema,
    recursive: { type: 'boolean', default: false },
    readLevel: levelSchema,
    writeLevel: levelSchema,
  },
  ['type', 'xpath', 'readLevel', 'writeLevel'],
)

export async function archiveRoutes(app: FastifyInstance, options: RouteOptions): Promise<void> {
  const { dataSource, inTurn } = options
  const { manager } = dataSource

  app.addContentTypeParser(
    ['application/xml', 'text/xml'],
    { parseAs: 'buffer', bodyLimit: LIMITS.fileBytes },
    (_request, file, done) => done(null, file),
  )

  app.get('/archive', async () => ({
    types,
    documents: await manager.find(Document, { order: { id: 'ASC' } }),
    rules: await manager.find(Rule, { order: { type: 'ASC', id: 'ASC' } }),
  }))

  app.post<Upload>('/documents', { schema: { querystring: upload } }, async (request, reply) => {
    const { name, department, owner = null, encoding } = request.query
    if (!Buffer.isBuffer(request.body)) throw httpError(415, 'Send the file as application/xml.')
    const xml = decodeXml(request.body, encoding)
    const document = await inTurn(() => loadDocument(manager, { name, department, owner }, xml))
    return reply.code(201).send(document)
  })

  app.delete<ById>('/documents/:id', { schema: { params } }, async ({ params: { id } }, reply) => {
    const { affected } = await inTurn(() => manager.delete(Document, { id }))
    if (!affected) throw httpError(404, 'There is no such document.')
    return reply.code(204).send()
  })

  app.post<{ Body: NewRule }>('/rules', { schema: { body: newRule } }, ({ body: rule }, reply) =>
    inTurn(async () => {
      const { documentId: id, type } = rule
      if (id !== null && !(await manager.existsBy(Document, { id, type }))) {
        throw httpError(400, `There is no such document of the type ${type}.`)
      }
      const added = await addRule(manager, rule)
      reply.code(201)
      return added
    }),
  )

  app.delete<ById>('/rules/:id', { schema: { params } }, ({ params: { id } }) =>
    inTurn(async () => {
      const rule = await manager.findOneBy(Rule, { id })
      if (!rule) throw httpError(404, 'There is no such rule.')
      return removeRule(manager, rule)
    }),
  )
}
