// Each table's standing under a policy in one word, and what would mend one that is at risk.
import type { Follow, Policy } from '../api/types'
import { own, patched } from '../draft/records'
import { withPart } from '../draft/sections'
import type { Table } from '../shell/app-info'
import { closureOf, followKey, isListed } from './rules'

export type Standing = 'closed' | 'follows' | 'tenant' | 'partly' | 'open' | 'shared' | 'view'
export type ForeignKey = Table['foreignKeys'][number]

export interface Status {
  readonly table: Table
  readonly standing: Standing
  /** The tenant's wall narrows it, whatever else does. */
  readonly walled: boolean
  /** Every write needs an allow, even if reading does not. */
  readonly writesClosed: boolean
  /** The tables that it follows. */
  readonly parents: readonly string[]
  /** For a table at risk: its key to a parent that is guarded. */
  readonly guardedParent?: ForeignKey
  /** 0 is none. 2 is an open table with a sign that it should not be. */
  readonly risk: 0 | 1 | 2
}

export function followsOf(policy: Policy, table: string): Follow[] {
  const entry = own(policy.follows, followKey(policy, table) ?? table) ?? []
  return [entry].flat().map((each) => (typeof each === 'string' ? { column: each } : each))
}

export function parentOf({ foreignKeys }: Table, { column, parent }: Follow): string | undefined {
  const named = [column].flat()
  return (
    parent ??
    foreignKeys.find(({ columns }) => named.every((name) => columns.includes(name)))?.parent
  )
}

export function followBy({ columns }: ForeignKey): Follow {
  const [first, second] = columns
  return { column: first && !second ? first : [...columns] }
}

export function withFollows(policy: Policy, table: string, follows: readonly Follow[]): Policy {
  const short = follows.map((each) =>
    Object.keys(each).length === 1 && typeof each.column === 'string' ? each.column : each,
  )
  const entry = short.length > 1 ? short : short[0]
  return withPart(
    policy,
    'follows',
    patched(policy.follows ?? {}, { [followKey(policy, table) ?? table]: entry }),
  )
}

export function withListed(
  policy: Policy,
  list: 'protectedTables' | 'openTables',
  table: string,
  listed: boolean,
): Policy {
  const others = (policy[list] ?? []).filter((name) => name !== table)
  return withPart(policy, list, listed ? [...others, table] : others)
}

function isWalled({ tenant }: Policy, { name, columns }: Table): boolean {
  const column = tenant?.column.toLowerCase()
  return (
    columns.some((each) => each.name.toLowerCase() === column) && !isListed(tenant?.except, name)
  )
}

function standingOf(policy: Policy, table: Table): Standing {
  if (followKey(policy, table.name)) return 'follows'
  const closure = closureOf(policy, table.name, 'read')
  if (closure === 'all') return 'closed'
  if (isWalled(policy, table)) return 'tenant'
  if (isListed(policy.openTables, table.name)) return 'shared'
  if (closure === 'some') return 'partly'
  return table.kind === 'view' ? 'view' : 'open'
}

const WRITES = ['create', 'update', 'delete'] as const
const known = new WeakMap<Policy, ReadonlyMap<string, Status>>()

/** The tables stay the same for the life of the page, so the policy alone keys the cache. */
export function statusesOf(policy: Policy, tables: readonly Table[]): ReadonlyMap<string, Status> {
  const cached = known.get(policy)
  if (cached) return cached
  const standings = new Map(tables.map((table) => [table.name, standingOf(policy, table)]))
  const parents = new Map(
    tables.map((table) => [
      table.name,
      followsOf(policy, table.name).flatMap((each) => parentOf(table, each) ?? []),
    ]),
  )

  /** Whether the table, or one that it follows at any distance, is closed or walled. */
  function isGuarded(name: string, child: string): boolean {
    const above = new Set([name])
    for (const each of above) parents.get(each)?.forEach((parent) => above.add(parent))
    return (
      !above.has(child) &&
      [...above].some((each) => ['closed', 'tenant'].includes(standings.get(each) ?? ''))
    )
  }

  const statuses = new Map(
    tables.map((table): [string, Status] => {
      const { name } = table
      const standing = standings.get(name) ?? 'open'
      const status = {
        table,
        standing,
        walled: isWalled(policy, table),
        writesClosed: WRITES.every((action) => closureOf(policy, name, action) === 'all'),
        parents: parents.get(name) ?? [],
      }
      if (standing !== 'open' && standing !== 'partly') return [name, { ...status, risk: 0 }]
      // Following a key that may be NULL would hide the rows that have no parent, so it comes last.
      const isOptional = ({ columns }: ForeignKey): number =>
        Number(table.columns.some((each) => each.nullable && columns.includes(each.name)))
      const [guardedParent] = table.foreignKeys
        .filter(({ parent }) => isGuarded(parent, name))
        .sort((a, b) => isOptional(a) - isOptional(b))
      return [
        name,
        { ...status, guardedParent, risk: guardedParent || standing === 'partly' ? 2 : 1 },
      ]
    }),
  )
  known.set(policy, statuses)
  return statuses
}
