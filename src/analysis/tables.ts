import type { CompiledStrategy } from '../strategies/compiled-policy'
import { closes } from '../strategies/governance'
import { ACTIONS, type Action, type Strategy } from '../policy/policy'
import type { Relation } from '../catalog/schema'
import { groupBy } from '../collections'
import type { Inquiry } from './inquiry'

/** A strategy as it bears on one table. */
export interface TableStrategy extends CompiledStrategy {
  readonly position: number
  readonly declared: Strategy
  /** The rows that it reaches. For one that only creates, the same as `written`. */
  readonly rows: string | undefined
  /** The rows as a write leaves them: the right's `after`, if it has one that counts. */
  readonly written: string | undefined
  /** As the database spells them. None means all. */
  readonly columns: readonly string[] | undefined
  /** None means all. */
  readonly functions: ReadonlySet<string> | undefined
}

export interface GovernedTable {
  /** As a policy would name it. */
  readonly name: string
  readonly relation: Relation
  readonly isProtected: boolean
  /** It is under `follows`. */
  readonly follows: boolean
  /** `tenant` narrows it. */
  readonly isWalled: boolean
  readonly strategies: readonly TableStrategy[]
  /** The strategies that name each function. */
  readonly tied: ReadonlyMap<string, readonly TableStrategy[]>
  /** Those for `"*"`. */
  readonly everywhere: readonly TableStrategy[]
}

export function governedTable(
  { catalog, compiled, governance }: Inquiry,
  relation: Relation,
): GovernedTable {
  const strategies = (governance.governed.get(relation) ?? []).flatMap(
    (strategy, position): TableStrategy[] => {
      const declared = compiled.policy.strategies?.[strategy.name]
      if (!declared) return []
      const columns = strategy.right.columns?.map(
        (name) => catalog.column(relation, name)?.name ?? name,
      )
      const functions = declared.functions.includes('*') ? undefined : new Set(declared.functions)
      // Spelled out, since a spread gives each object a shape of its own, and they are read in pairs.
      const { name, effect, actions, userSet, right, message, when } = strategy
      const writes = actions.includes('create') || actions.includes('update')
      const written = writes ? (right.after ?? right.rows) : right.rows
      return [
        {
          name,
          effect,
          actions,
          userSet,
          right,
          message,
          when,
          position,
          declared,
          rows: actions.every((action) => action === 'create') ? written : right.rows,
          written,
          columns,
          functions,
        },
      ]
    },
  )
  const tied = new Map<string, TableStrategy[]>()
  for (const strategy of strategies) {
    for (const name of strategy.functions ?? [])
      if (!tied.get(name)?.push(strategy)) tied.set(name, [strategy])
  }
  const follows = governance.following.has(relation)
  return {
    name: catalog.policyName(relation),
    relation,
    isProtected: !follows && governance.protectedRelations.has(relation),
    follows,
    isWalled: governance.walled.has(relation),
    strategies,
    tied,
    everywhere: strategies.filter(({ functions }) => !functions),
  }
}

/** The governed relations, with those of one pattern together where they are built alike. */
export function relationGroups({ governance }: Inquiry): [Relation, ...Relation[]][] {
  const signatureOf = (relation: Relation): string =>
    JSON.stringify([
      governance.governed.get(relation)?.map(({ name }) => name),
      governance.protectedRelations.has(relation),
      governance.following.has(relation),
      governance.walled.has(relation),
      relation.columns.map(({ name, type, nullable, collation }) => [
        name,
        type,
        nullable,
        collation,
      ]),
      relation.primaryKey,
      relation.indexes,
    ])
  const withStrategies = [...governance.governed].filter(([, strategies]) => strategies.length > 0)
  return [
    ...groupBy(
      withStrategies.map(([relation]) => relation),
      signatureOf,
    ).values(),
  ]
}

/** With no name: on a function that no strategy of the table names. */
export function strategiesOn(
  { tied, everywhere }: GovernedTable,
  functionName?: string,
): readonly TableStrategy[] {
  const own = functionName === undefined ? undefined : tied.get(functionName)
  return own ? [...own, ...everywhere] : everywhere
}

/** The other strategies that share a function with this one. */
export function neighboursOf(table: GovernedTable, strategy: TableStrategy): TableStrategy[] {
  const { functions } = strategy
  const lists = functions
    ? [...[...functions].map((name) => table.tied.get(name) ?? []), table.everywhere]
    : [table.strategies]
  const seen = new Uint8Array(table.strategies.length)
  const neighbours: TableStrategy[] = []
  seen[strategy.position] = 1
  for (const list of lists) {
    for (const other of list) {
      if (!seen[other.position]) neighbours.push(other)
      seen[other.position] = 1
    }
  }
  return neighbours
}

export function closesRows(
  { follows }: Pick<GovernedTable, 'follows'>,
  strategy: CompiledStrategy,
): boolean {
  return closes(strategy, follows)
}

const ALL_ACTIONS: ReadonlySet<Action> = new Set(ACTIONS)

/** The actions whose rows need an allow, on a function with these strategies. */
export function closedActions(
  table: GovernedTable,
  strategies: readonly TableStrategy[],
): ReadonlySet<Action> {
  const isClosed = (action: Action): boolean =>
    strategies.some((each) => closesRows(table, each) && each.actions.includes(action))
  return table.isProtected || isClosed('read') ? ALL_ACTIONS : new Set(ACTIONS.filter(isClosed))
}

/** An allow always covers the primary key. */
export function allowsColumn(
  { relation }: GovernedTable,
  { columns }: TableStrategy,
  column: string,
): boolean {
  return !columns || columns.includes(column) || relation.primaryKey.includes(column)
}
