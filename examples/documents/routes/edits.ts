import { DataRbacError } from 'data-rbac'
import type { FastifyInstance, FastifyRequest } from 'fastify'
import { In, type EntityManager } from 'typeorm'
import { insertAll } from '../../shared/database'
import { httpError } from '../../shared/http-error'
import { object } from '../../shared/schemas'
import { rulesFor } from '../classify'
import { Document, Node } from '../entities'
import { parentLabel } from '../labels'
import { levelSchema, type Level } from '../levels'
import { LIMITS } from '../limits'
import { planChange, planDelete, planInsert, type Plan, type WholeDocument } from '../plans'
import { idSchema, params, type ById, type RouteOptions } from './common'

interface NewNode {
  readonly name: string
  readonly value: string
  readonly level: Level
  /** For a node that is read at another level than it is written at. */
  readonly readLevel?: Level
  readonly before?: number
}

const value = {
  type: 'string',
  maxLength: LIMITS.valueLength,
  // The characters that XML can hold.
  pattern: '^[\\t\\n\\r -\\uD7FF\\uE000-\\uFFFD\\u{10000}-\\u{10FFFF}]*$',
}
const name = {
  type: 'string',
  maxLength: LIMITS.nameLength,
  pattern: '^@?[\\p{L}_][\\p{L}\\p{N}_.-]*$',
}
const newNode = object(
  { name, value, level: levelSchema, readLevel: levelSchema, before: idSchema },
  ['name', 'value', 'level'],
)

const NOT_YOURS = 'You may not write this node, or something in it.'
const DISORDER = 'That would break the DTD, or change the level of a node.'
const NO_PLACE = 'You may write no node of that level here, nor an emptied or memo node.'

/** Whether the guard let all of the plan through. It passes over rows that aren't the user's. */
async function write(manager: EntityManager, documentId: number, plan: Plan): Promise<boolean> {
  const { added = [], changed = [], removed = [] } = plan
  const rows = added.map((node) => ({ ...node, documentId }))
  await insertAll(manager, Node, rows)
  const byIds = (nodes: readonly Node[]) => ({ id: In(nodes.map(({ id }) => id)) })
  // One statement for all the nodes that are emptied together.
  const batches = [
    changed.filter(({ emptied }) => emptied),
    ...changed.filter(({ emptied }) => !emptied).map((node) => [node]),
  ]
  for (const batch of batches.filter(({ length }) => length > 0)) {
    const { value, emptied } = batch[0]!
    const { affected } = await manager.update(Node, byIds(batch), { value, emptied })
    if (affected !== batch.length) return false
  }
  if (removed.length === 0) return true
  return (await manager.delete(Node, byIds(removed))).affected === removed.length
}

export async function editRoutes(app: FastifyInstance, options: RouteOptions): Promise<void> {
  const { dataSource, rbac, inTurn } = options
  const { manager } = dataSource

  async function findNode(id: number): Promise<Node> {
    const node = await manager.findOneBy(Node, { id })
    if (!node) throw httpError(404, 'There is no such node.')
    return node
  }

  const wholeDocument = ({ documentId }: Node): Promise<WholeDocument> =>
    rbac.unrestricted('check an edit against the DTD and the rules', async () => {
      const { type } = await manager.findOneByOrFail(Document, { id: documentId })
      const nodes = await manager.findBy(Node, { documentId })
      return { nodes, rules: await rulesFor(manager, type, documentId) }
    })

  async function carryOut(plan: Plan, { documentId }: Node, refusal: string): Promise<object> {
    await manager.transaction(async (manager) => {
      const isWritten = await write(manager, documentId, plan).catch((error: unknown) => {
        // One refusal for all causes, or it would tell which plan the hidden nodes allowed.
        if (error instanceof DataRbacError && error.code === 'DATA_RBAC_WRITE_DENIED') return false
        throw error
      })
      if (!isWritten) throw httpError(403, refusal)
    })
    return { outcome: plan.outcome, label: plan.label }
  }

  const edit = (
    { params: { id }, dataRbac }: FastifyRequest<ById>,
    planFor: (whole: WholeDocument, node: Node) => Promise<Plan | undefined>,
  ): Promise<object> =>
    inTurn(async () => {
      const node = await findNode(id)
      // Asked first, so that only who may write the node learns whether the edit would be valid.
      if ((await dataRbac.can('update', Node, [id])).length === 0) throw httpError(403, NOT_YOURS)
      const plan = await planFor(await wholeDocument(node), node)
      if (!plan) throw httpError(409, DISORDER)
      return carryOut(plan, node, NOT_YOURS)
    })

  app.patch<ById & { Body: { value: string } }>(
    '/nodes/:id',
    { schema: { params, body: object({ value }, ['value']) } },
    (request) => edit(request, (whole, node) => planChange(whole, node, request.body.value)),
  )

  app.delete<ById>('/nodes/:id', { schema: { params } }, (request) => edit(request, planDelete))

  app.post<ById & { Body: NewNode }>(
    '/nodes/:id/children',
    { schema: { params, body: newNode } },
    ({ params: { id }, body }) =>
      inTurn(async () => {
        const parent = await findNode(id)
        if (parent.kind !== 'element') throw httpError(400, 'Only an element has children.')
        const visible = await manager.findBy(Node, { documentId: parent.documentId })
        const before = visible.find((node) => node.id === body.before && node.kind !== 'attribute')
        if (body.before && (!before || parentLabel(before.label) !== parent.label)) {
          throw httpError(400, '“before” must be a child of this element.')
        }
        const { name, value, level: writeLevel, readLevel = writeLevel } = body
        const insertion = { name, value, readLevel, writeLevel, parent, before }
        const plan = await planInsert(await wholeDocument(parent), visible, insertion)
        if (!plan) throw httpError(403, NO_PLACE)
        return carryOut(plan, parent, NO_PLACE)
      }),
  )
}
