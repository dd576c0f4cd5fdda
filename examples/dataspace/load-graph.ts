import type { EntityManager } from 'typeorm'
import { insertAll } from '../shared/database'
import { createAttributeTable, tableOf } from './attribute-tables'
import { Attribute, Edge } from './entities'

export interface Graph {
  /** Each node's pairs, by its id. */
  readonly nodes: Record<string, Record<string, string>>
  readonly edges: readonly (readonly [source: string, label: string | null, target: string])[]
}

/** Maps a graph to the tables of an empty dataspace. */
export async function loadGraph(manager: EntityManager, { nodes, edges }: Graph): Promise<void> {
  const attributes = new Set(Object.values(nodes).flatMap(Object.keys))
  for (const name of attributes) await createAttributeTable(manager, name)
  for (const name of attributes) {
    const pairs = Object.entries(nodes).map(([id, node]) => ({ node_id: id, value: node[name] }))
    const present = pairs.filter(({ value }) => value !== undefined)
    await insertAll(manager, tableOf(name), present)
    await manager.insert(Attribute, { name })
  }
  const rows = edges.map(([source, label, target]) => ({ source, label, target }))
  await insertAll(manager, Edge, rows)
}
