import type { EntityManager, ObjectLiteral, SelectQueryBuilder } from 'typeorm'
import { holdsSearch, searchParameter } from '../shared/search'
import { allPairs, listAttributes, tableOf } from './attribute-tables'
import { Edge } from './entities'

export interface Pair {
  readonly attribute: string
  readonly value: string
}

export interface GraphNode {
  readonly id: string
  readonly pairs: Pair[]
  readonly edges: Edge[]
}

export interface Page {
  readonly offset: number
  readonly limit: number
}

const from = (manager: EntityManager, source: string): SelectQueryBuilder<ObjectLiteral> =>
  manager.createQueryBuilder().from(source, 't')

/** A node exists while it has a pair or an edge. One with edges alone is an empty node. */
export async function findNode(manager: EntityManager, id: string): Promise<GraphNode | undefined> {
  const attributes = await listAttributes(manager)
  const rows = await from(manager, `(${allPairs(attributes, 'where node_id = :id')})`)
    .select(['attribute', 'value'])
    .orderBy('attribute')
    .setParameters({ id })
    .getRawMany<{ attribute: number; value: string }>()
  const pairs = rows.map(({ attribute, value }) => ({ attribute: attributes[attribute]!, value }))
  const edges = await manager.find(Edge, {
    where: [{ source: id }, { target: id }],
    order: { id: 'ASC' },
  })
  return pairs.length + edges.length > 0 ? { id, pairs, edges } : undefined
}

/** The nodes with the text in their id or in any value. */
export async function searchNodes(
  manager: EntityManager,
  search: string,
  { offset, limit }: Page,
): Promise<string[]> {
  const edgeEnds = ['source', 'target'].map((end) => `select -1, ${end}, null from edges`)
  const everything = [allPairs(await listAttributes(manager)), ...edgeEnds].join(' union all ')
  const rows = await from(manager, `(${everything})`)
    .select('node_id')
    .distinct()
    .where(`${holdsSearch('node_id')} or ${holdsSearch('value')}`, searchParameter(search))
    .orderBy('node_id')
    .offset(offset)
    .limit(limit)
    .getRawMany<{ node_id: string }>()
  return rows.map((row) => row.node_id)
}

/** The values that some nodes have for an attribute in use. */
export async function valuesOf(
  manager: EntityManager,
  attribute: string,
  ids: readonly string[],
): Promise<Map<string, string>> {
  if (ids.length === 0) return new Map()
  const rows = await from(manager, tableOf(attribute))
    .select(['node_id', 'value'])
    .where('node_id in (:...ids)', { ids })
    .getRawMany<{ node_id: string; value: string }>()
  return new Map(rows.map((row) => [row.node_id, row.value]))
}

/** The table of an attribute in use. */
export function listPairs(
  manager: EntityManager,
  attribute: string,
  { offset, limit }: Page,
): Promise<{ node: string; value: string }[]> {
  return from(manager, tableOf(attribute))
    .select('node_id', 'node')
    .addSelect('value')
    .orderBy('node_id')
    .offset(offset)
    .limit(limit)
    .getRawMany()
}

export const listEdges = (manager: EntityManager, { offset, limit }: Page): Promise<Edge[]> =>
  manager.find(Edge, { order: { id: 'ASC' }, skip: offset, take: limit })
