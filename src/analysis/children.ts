// Finds the tables that hang on closed ones, and the `follows` entry that would close each. The
// analysis warns of them and `init` writes the entries, so the two agree.
import type { Catalog } from '../catalog/catalog'
import { isSameKey, parentKeysOf, type ParentKey } from '../catalog/parent-keys'
import type { Relation } from '../catalog/schema'
import type { Follow } from '../policy/policy'
import { resolveFollows, type FollowEntry } from '../strategies/follows'

/**
 * Each open table that refers to a closed one, directly or through other open ones, with the keys
 * that it should follow. A parent is always found before its child, so they make no circle. A
 * junction also follows its other parents that are walled.
 */
export function openChildren(
  open: readonly Relation[],
  keysOf: (table: Relation) => readonly ParentKey[],
  isClosed: (table: Relation) => boolean,
  isWalled: (table: Relation) => boolean = () => false,
): Map<Relation, ParentKey[]> {
  const found = new Map<Relation, ParentKey[]>()
  const referredTo = new Set(open.flatMap(keysOf).map(({ parent }) => parent))
  const isRequired = ({ columns }: ParentKey): boolean => columns.every((each) => !each.nullable)
  const nextOf = (counts: (key: ParentKey) => boolean): [Relation, ParentKey[]][] =>
    open.flatMap((table) => {
      if (found.has(table)) return []
      const all = inColumnOrder(table, keysOf(table)).filter(counts)
      const keys = all.filter(({ parent }) => isClosed(parent) || found.has(parent))
      if (keys.length === 0) return []
      const sides = all.filter(
        (key) => keys.includes(key) || (isWalled(key.parent) && !referredTo.has(table)),
      )
      return [[table, isJunction(table, sides) ? sides : keys.slice(0, 1)]]
    })
  for (;;) {
    // Following a key that may be NULL hides the rows that have none, so it is the last resort.
    const required = nextOf(isRequired)
    const next = required.length > 0 ? required : nextOf(() => true)
    if (next.length === 0) return found
    for (const [table, keys] of next) found.set(table, keys)
  }
}

function inColumnOrder({ columns }: Relation, keys: readonly ParentKey[]): ParentKey[] {
  const placeOf = (key: ParentKey): number =>
    columns.findLastIndex((column) => key.columns.includes(column))
  return keys.toSorted((one, other) => placeOf(one) - placeOf(other))
}

function isJunction({ primaryKey, columns }: Relation, keys: readonly ParentKey[]): boolean {
  const identity = primaryKey.length > 0 ? primaryKey : columns.map(({ name }) => name)
  return keys.every((key) => key.columns.every(({ name }) => identity.includes(name)))
}

/** The table's keys to other tables, but for the one that only names its tenant. */
export function keysBesideTenant(catalog: Catalog, table: Relation, tenant?: string): ParentKey[] {
  const column = tenant === undefined ? undefined : catalog.column(table, tenant)
  return parentKeysOf(catalog, table).filter(
    (key) => key.parent !== table && key.columns.some((each) => each !== column),
  )
}

/** The shortest entry under `follows` that means these keys. */
export function followEntry(
  catalog: Catalog,
  table: Relation,
  keys: readonly ParentKey[],
  writes?: Follow['writes'],
): FollowEntry {
  const entryOf = (each: (string | Follow)[]): FollowEntry => (each[1] ? each : (each[0] ?? each))
  const spelledOut = keys.map(({ columns, parent }) => {
    const names = columns.map(({ name }) => name)
    return {
      column: names[1] ? names : names.join(),
      parent: catalog.policyName(parent),
      ...(writes && { writes }),
    }
  })
  const short = entryOf(
    spelledOut.map(({ column }) =>
      writes ? { column, writes } : typeof column === 'string' ? column : { column },
    ),
  )
  const { links } = resolveFollows(short, table, catalog)
  const isClear = keys.every((key) => links.some((link) => isSameKey(link.key, key)))
  return isClear ? short : entryOf(spelledOut)
}
