import type { Graph } from '../../examples/dataspace/load-graph'
import { ATTRIBUTE_TABLES } from '../../examples/dataspace/attribute-tables'
import { allow, deny, WRITE } from '../../examples/dataspace/policy'
import type { Action, Rule } from '../../examples/dataspace/rules'
import { seededRandom } from '../../examples/shared/random'

/** Every node has these. */
export const COMMON = ['name', 'type', 'email', 'year']
export const RARE = Array.from({ length: 22 }, (_, index) => `detail${index}`)
export const USERS_OF_A_CLASS = 20

export const nodeId = (index: number): string => `n${String(index).padStart(5, '0')}`

/** The paper's proportions: 26 attributes, and 8.5 pairs and 0.79 edges for a node. */
export function graphOf(size: number): Graph {
  const random = seededRandom(8)
  const nodes = Array.from({ length: size }, (_, index) => {
    const attributes = [...COMMON, ...random.sample(RARE, random.between(3, 6))]
    return [nodeId(index), Object.fromEntries(attributes.map((one) => [one, `${one} ${index}`]))]
  })
  const edges = Array.from({ length: Math.round(size * 0.7904) }, (_, index) => {
    const target = nodeId((index + random.between(1, size - 1)) % size)
    return [nodeId(index), random.pick(['wrote', 'cites', 'knows', null]), target] as const
  })
  return { nodes: Object.fromEntries(nodes), edges }
}

/**
 * 500 rules: five each for twenty users in each of the paper's five classes. They overlap, at all
 * four levels, and what they deny lies apart from what the benchmark asks for.
 */
export function rulesFor(size: number): Rule[] {
  const all = ATTRIBUTE_TABLES
  function rulesOf(kind: Action | 'all', nth: number): Rule[] {
    const user = `${kind}-${nth}`
    const low = { rows: `node_id < '${nodeId(Math.round(size * 0.6) + nth)}'` }
    const high = { rows: `node_id >= '${nodeId(Math.round(size * 0.4) + nth)}'` }
    const element = { columns: ['value'], rows: `node_id = 'private-${nth}'` }
    const reading = allow(user, ['read'], all)
    const actions: Action[] = kind === 'all' ? WRITE : [kind]
    const overlapping = [allow(user, actions, all, low), allow(user, actions, all, high)]
    if (kind === 'all') {
      return [reading, allow(user, WRITE, all), ...overlapping, allow(user, WRITE, 'edges')]
    }
    if (kind === 'read') {
      const column = allow(user, actions, 'a_name', { columns: ['value'] })
      const edges = deny(user, actions, 'edges', { rows: `label = 'private-${nth}'` })
      return [...overlapping, column, deny(user, actions, all, element), edges]
    }
    const cells = kind === 'delete' ? { rows: element.rows } : element
    return [reading, ...overlapping, deny(user, actions, all, cells), allow(user, actions, 'edges')]
  }
  const rules = (['all', 'read', 'create', 'update', 'delete'] as const).flatMap((kind) =>
    Array.from({ length: USERS_OF_A_CLASS }, (_, nth) => rulesOf(kind, nth)).flat(),
  )
  // These two take the place of the first user's first two, to keep the count.
  return [allow('*', ['read'], 'edges'), allow('*', ['read'], 'attributes'), ...rules.slice(2)]
}
