// Finds the parents that a table's entry under `follows` means. An entry that the schema doesn't
// bear out gives a problem, and never a guess: while it lasts, the table's rows are hidden.
import type { Catalog } from '../catalog/catalog'
import { isSameKey, parentKeysOf, type ParentKey } from '../catalog/parent-keys'
import type { Column, Relation } from '../catalog/schema'
import { nearMiss } from '../near-miss'
import type { Follow, Policy } from '../policy/policy'

export interface ParentLink {
  readonly key: ParentKey
  /** The action on the parent that writing the row needs. */
  readonly writes: 'read' | 'update'
  readonly opensOrphans: boolean
}

export interface Following {
  readonly links: readonly ParentLink[]
  readonly problems: readonly string[]
}

export type FollowEntry = NonNullable<Policy['follows']>[string]

function followsIn(entry: FollowEntry): Follow[] {
  return [entry].flat().map((each) => (typeof each === 'string' ? { column: each } : each))
}

export function resolveFollows(
  entry: FollowEntry,
  relation: Relation,
  catalog: Catalog,
): Following {
  const follows = followsIn(entry)
  const listed = follows
    .flatMap(({ column }) => column)
    .map((name) => catalog.column(relation, name))
  const links: ParentLink[] = []
  const problems: string[] = []
  for (const follow of follows) {
    const key = keyOf(follow, relation, listed, catalog)
    const { writes = 'update', orphans } = follow
    if (typeof key === 'string') problems.push(key)
    else if (!links.some((link) => isSameKey(link.key, key)))
      links.push({ key, writes, opensOrphans: orphans === 'open' })
  }
  return { links, problems }
}

/** Gives the key, or why there is none. `listed` are all the columns that the entry names. */
function keyOf(
  follow: Follow,
  relation: Relation,
  listed: readonly (Column | undefined)[],
  catalog: Catalog,
): ParentKey | string {
  const names = [follow.column].flat()
  const missing = names.find((name) => !catalog.column(relation, name))
  if (missing !== undefined) {
    const all = relation.columns.map(({ name }) => name)
    return `The table "${relation.name}" has no column "${missing}".${nearMiss(missing, all)}`
  }
  const columns = names.flatMap((name) => catalog.column(relation, name) ?? [])
  const parent =
    follow.parent === undefined
      ? undefined
      : (catalog.find(relation.schema, follow.parent) ?? catalog.named(follow.parent)[0])
  if (follow.parent !== undefined && (!parent || follow.parent.endsWith('*'))) {
    const all = catalog.relations.map(({ name }) => name)
    return `There is no table "${follow.parent}".${nearMiss(follow.parent, all)}`
  }

  const holding = parentKeysOf(catalog, relation).filter(
    (key) =>
      (parent ?? key.parent) === key.parent && columns.every((each) => key.columns.includes(each)),
  )
  // `[tenant_id, order_id]` may be one composite key, of which each column has another key too.
  const spelledOut = holding.filter((key) => key.columns.every((each) => listed.includes(each)))
  const longest = Math.max(...spelledOut.map((key) => key.columns.length))
  const [key, other] =
    spelledOut.length > 0 ? spelledOut.filter((each) => each.columns.length === longest) : holding
  const shown = names.map((name) => `"${name}"`).join(', ')
  if (key && other)
    return `${shown} is in several foreign keys, to "${key.parent.name}" and "${other.parent.name}". Give all the key's columns, and its "parent".`
  if (key) return key
  if (!parent && names.length > 1)
    return `${shown} are not one foreign key of "${relation.name}". For a junction, list each: [${names[0]}, { column: ${names[1]}, writes: read }]. Otherwise name the "parent".`
  if (!parent)
    return `${shown} is in no foreign key of "${relation.name}". Name the parent, as in { column: ${names[0]}, parent: <table> }.`
  const referenced = parent.primaryKey.flatMap((name) => catalog.column(parent, name) ?? [])
  return referenced.length === columns.length
    ? { columns, parent, referenced }
    : `The primary key of "${parent.name}" has ${referenced.length} columns, and ${shown} must hold it.`
}

/** The names along a way from the table back to itself, if there is one. */
export function circleFrom(
  start: Relation,
  following: ReadonlyMap<Relation, Following>,
): string[] | undefined {
  const seen = new Set<Relation>()
  const search = (relation: Relation): string[] | undefined => {
    for (const { key } of following.get(relation)?.links ?? []) {
      if (key.parent === start) return [relation.name, start.name]
      const rest = !seen.has(key.parent) && seen.add(key.parent) ? search(key.parent) : undefined
      if (rest) return [relation.name, ...rest]
    }
    return undefined
  }
  return search(start)
}
