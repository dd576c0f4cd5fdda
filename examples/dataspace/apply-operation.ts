import { IsNull, QueryFailedError, type EntityManager, type ObjectLiteral } from 'typeorm'
import { httpError } from '../shared/http-error'
import { tableOf } from './attribute-tables'
import { Edge } from './entities'
import type { Operation } from './operations'
import { findNode } from './queries'

type Of<Name extends Operation['op']> = Extract<Operation, { op: Name }>

const DUPLICATE_KEY = ['23505', 'ER_DUP_ENTRY', 'SQLITE_CONSTRAINT_PRIMARYKEY']

/**
 * An update or delete passes over the rows that the user may read but not change. Here that would
 * be half an operation, so it becomes an error, which undoes the transaction.
 */
function expectAll(found: number, changed: number | null | undefined, what: string): void {
  if (found === 0) throw httpError(404, `There is no such ${what}.`)
  if (changed !== found) throw httpError(403, `You may not make this change to the ${what}.`)
}

async function createPair(manager: EntityManager, pair: Of<'create-pair'>): Promise<void> {
  try {
    await manager
      .createQueryBuilder()
      .insert()
      .into(tableOf(pair.attribute), ['node_id', 'value'])
      .values({ node_id: pair.node, value: pair.value })
      .execute()
  } catch (error) {
    if (!(error instanceof QueryFailedError && DUPLICATE_KEY.includes(error.driverError.code))) {
      throw error
    }
    throw httpError(409, `The node already has the attribute "${pair.attribute}".`)
  }
}

async function changePair(
  manager: EntityManager,
  { op, node, attribute, value }: Of<'update-pair' | 'delete-pair'>,
): Promise<void> {
  const hasValue = op === 'delete-pair' && value !== undefined
  const rows = () =>
    manager
      .createQueryBuilder()
      .from<ObjectLiteral>(tableOf(attribute), tableOf(attribute))
      .where(`node_id = :node${hasValue ? ' and value = :value' : ''}`, { node, value })
  const change = op === 'update-pair' ? rows().update().set({ value }) : rows().delete()
  const { affected } = await change.execute()
  if (!affected) expectAll((await rows().select('node_id').getRawMany()).length, 0, 'pair')
}

/** Without a label, all the edges from `source` to `target`. */
function between({ source, target }: Pick<Edge, 'source' | 'target'>, label?: string | null) {
  return { source, target, ...(label !== undefined && { label: label ?? IsNull() }) }
}

const duplicateEdge = (): Error => httpError(409, 'The nodes already have such an edge.')

async function createEdge(manager: EntityManager, edge: Of<'create-edge'>): Promise<void> {
  const { source, label, target } = edge
  if (await manager.existsBy(Edge, between(edge, label))) throw duplicateEdge()
  await manager.insert(Edge, { source, label, target })
}

async function updateEdge(manager: EntityManager, edge: Of<'update-edge'>): Promise<void> {
  const { label, was } = edge
  const found = await manager.findBy(Edge, between(edge, was))
  if (found.length > 1) throw httpError(409, 'The nodes have several edges. Name one with "was".')
  const isRenamed = found.some((one) => one.label !== label)
  if (isRenamed && (await manager.existsBy(Edge, between(edge, label)))) throw duplicateEdge()
  const { affected } = await manager.update(Edge, between(edge, was), { label })
  expectAll(found.length, affected, 'edge')
}

async function deleteEdge(manager: EntityManager, edge: Of<'delete-edge'>): Promise<void> {
  const found = await manager.countBy(Edge, between(edge, edge.label))
  expectAll(found, (await manager.delete(Edge, between(edge, edge.label))).affected, 'edge')
}

async function deleteNode(manager: EntityManager, id: string): Promise<void> {
  const { pairs = [], edges = [] } = (await findNode(manager, id)) ?? {}
  const deletion = () => manager.createQueryBuilder().delete()
  const deletions = [
    deletion().from(Edge).where('source = :id or target = :id'),
    ...pairs.map(({ attribute }) => deletion().from(tableOf(attribute)).where('node_id = :id')),
  ]
  let deleted = 0
  for (const one of deletions) deleted += (await one.setParameters({ id }).execute()).affected ?? 0
  expectAll(pairs.length + edges.length, deleted, 'node')
}

/** Plain SQL for each of the seven operations. `attributes` are those that have a table. */
export async function applyOperation(
  manager: EntityManager,
  operation: Operation,
  attributes: readonly string[],
): Promise<void> {
  switch (operation.op) {
    case 'create-pair':
      return createPair(manager, operation)
    case 'update-pair':
    case 'delete-pair':
      if (!attributes.includes(operation.attribute)) throw httpError(404, 'There is no such pair.')
      return changePair(manager, operation)
    case 'create-edge':
      return createEdge(manager, operation)
    case 'update-edge':
      return updateEdge(manager, operation)
    case 'delete-edge':
      return deleteEdge(manager, operation)
    case 'delete-node':
      return deleteNode(manager, operation.node)
  }
}
