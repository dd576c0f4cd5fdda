// Conditions and SQL user sets read their tables unguarded. Whoever may write what they read can
// widen their own access.
import type { Column, Relation } from '../../catalog/schema'
import { cached, getOrAdd } from '../../collections'
import type { Action } from '../../policy/policy'
import type { Outline } from '../../sql/outline'
import { parseUserSet } from '../../strategies/user-sets'
import type { Finding, PathStep } from '../findings'
import {
  closedActions,
  governedTable,
  strategiesOn,
  type GovernedTable,
  type TableStrategy,
} from '../tables'
import { inWords, inYaml, quoted, theNamed } from '../wording'
import { about, finding, type Review, type TableReview } from './review'

/** A piece of the policy's SQL that reads a table. */
interface Reader {
  readonly entry?: PathStep
  readonly label: string
  readonly columns: readonly Column[]
  /** The user sets whose access it decides. */
  readonly userSets: ReadonlySet<string>
}

const WRITES: readonly Action[] = ['create', 'update', 'delete']

/** Without `after`, a written row is tested with the table as the write leaves it. */
export function selfVouchingOf(review: TableReview, strategy: TableStrategy): Finding[] {
  const { catalog, compiled, table } = review
  const { effect, actions, right, declared } = strategy
  const writes = actions.filter((action) => action === 'create' || action === 'update')
  if (effect === 'deny' || writes.length === 0 || !right.rows || right.after) return []
  const readsItself = compiled
    .condition(right.rows)
    .outline.tables.some((use) => !use.cte && catalog.find(use.schema, use.name) === table.relation)
  if (!readsItself) return []
  return [
    finding([strategy.name], {
      kind: 'self-vouching',
      severity: 'warning',
      message: `The right ${quoted(declared.right)} reads its own table ${quoted(table.name)}, so a row that a user writes under ${quoted(strategy.name)} can be what permits that write.`,
      advice: `Add after: ${inYaml(right.rows)} to the right. Its subqueries see the table as it was before the write.`,
      ...about(review, [strategy]),
      actions: writes,
    }),
  ]
}

export async function selfGrants(review: Review): Promise<Finding[]> {
  const findings: Finding[] = []
  const tableOf = cached((relation: Relation) => governedTable(review, relation))
  for (const [relation, readers] of readersByTable(review)) {
    await review.breathe()
    const table = tableOf(relation)
    const found =
      throughOpenTable(review, table, readers, tableOf) ?? throughAllow(review, table, readers)
    if (found) findings.push(found)
  }
  return findings
}

function readersByTable(review: Review): Map<Relation, Reader[]> {
  const { catalog, compiled, governance } = review
  const readers = new Map<Relation, Reader[]>()
  const add = (outline: Outline, reader: Omit<Reader, 'columns'>, own?: string): void => {
    for (const use of outline.tables) {
      const read = use.cte ? undefined : catalog.find(use.schema, use.name)
      if (!read) continue
      const isView = read.kind === 'view'
      for (const table of isView ? catalog.dependenciesOf(read).relations : [read]) {
        // A right that reads its own table is `selfVouchingOf`'s.
        const isOwn = !isView && own !== undefined && governance.relationsOf(own).includes(table)
        if (table.kind !== 'table' || table.system || isOwn) continue
        const columns = isView ? table.columns : columnsIn(review, outline, table, use.alias)
        getOrAdd(readers, table, () => []).push({ ...reader, columns })
      }
    }
  }
  const setsOfRight = new Map<string, Set<string>>()
  for (const { right, userSet } of Object.values(compiled.policy.strategies ?? {}))
    getOrAdd(setsOfRight, right, () => new Set()).add(userSet)
  for (const [name, userSets] of setsOfRight) {
    const { table, rows, after } = compiled.policy.rights?.[name] ?? {}
    const reader = { entry: { type: 'right', name } as const, label: `the right ${quoted(name)}` }
    for (const text of [rows, after])
      if (text) add(compiled.condition(text).outline, { ...reader, userSets }, table)
  }
  for (const name of new Set(compiled.strategies.map(({ userSet }) => userSet))) {
    const set = compiled.userSets.get(name)
    if (!set || !('sql' in set) || compiled.unknownSets.has(name)) continue
    add(parseUserSet(set.sql, catalog.dialect).outline, {
      entry: { type: 'userSet', name },
      label: `the user set ${quoted(name)}`,
      userSets: new Set(),
    })
  }
  const value = compiled.policy.tenant?.value
  if (value)
    add(compiled.condition(value).outline, { label: "the tenant's value", userSets: new Set() })
  return readers
}

function columnsIn(
  { catalog }: Review,
  outline: Outline,
  table: Relation,
  alias?: string,
): Column[] {
  return outline.columns.flatMap(({ name, qualifiers }) =>
    name === undefined || (alias && (qualifiers.at(-1) ?? alias) !== alias)
      ? []
      : (catalog.column(table, name) ?? []),
  )
}

function throughOpenTable(
  review: Review,
  table: GovernedTable,
  readers: readonly Reader[],
  tableOf: (relation: Relation) => GovernedTable,
): Finding | undefined {
  const isOpen = (each: GovernedTable, name: string, action: Action): boolean =>
    !closedActions(each, strategiesOn(each, name)).has(action) &&
    (review.governance.following.get(each.relation)?.links ?? []).every(({ key, writes }) =>
      isOpen(tableOf(key.parent), name, action === 'read' ? action : writes),
    )
  const isExposed = (name: string, action: Action): boolean => {
    if (!isOpen(table, name, action)) return false
    const denied = deniedColumns(
      review,
      strategiesOn(table, name),
      action === 'delete' ? 'update' : action,
    )
    return readers.some(
      ({ columns }) =>
        !columns.some((column) => denied.has(column.name)) ||
        (action !== 'delete' && chosenColumns(table, columns, denied).length > 0),
    )
  }
  const functions = Object.entries(review.compiled.policy.functions ?? {}).flatMap(
    ([name, { roles = [], guests }]) =>
      (roles.length > 0 || guests) && WRITES.some((action) => isExposed(name, action)) ? name : [],
  )
  if (functions.length === 0) return undefined
  const allow = { effect: 'allow', functions: ['*'], actions: WRITES }
  return finding([table.name], {
    kind: 'self-grant',
    // `openTables` may be older than the condition that reads the table, so a note stays.
    severity: review.openOnPurpose.has(table.relation) ? 'note' : 'warning',
    message: `${quoted(table.name)} is read by ${labelsOf(readers)}, and on ${theNamed('function', functions)} every user may write it. So users can grant themselves access.`,
    advice: `Leave its writes to those who manage access, with a strategy ${inYaml(allow)} of the right ${inYaml({ table: table.name })}.`,
    strategies: [],
    paths: pathsOf(readers),
    table: table.name,
    functions,
  })
}

/** An allow that lets those whose access is decided choose a column that decides it. */
function throughAllow(
  review: Review,
  table: GovernedTable,
  readers: readonly Reader[],
): Finding | undefined {
  const { compiled, users } = review
  const testedBy = ({ right }: TableStrategy): string[] => {
    const text = right.after ?? right.rows
    const outline = text === undefined ? undefined : compiled.condition(text).outline
    return outline ? columnsIn(review, outline, table.relation).map(({ name }) => name) : []
  }
  for (const allow of table.strategies.filter(({ effect }) => effect === 'allow')) {
    const exposed = readers.filter(
      ({ userSets }) =>
        users.isEveryone(allow.userSet) ||
        [...userSets].some((set) => users.covers(allow.userSet, set)),
    )
    if (exposed.length === 0) continue
    const beside = table.strategies.filter(
      ({ functions }) =>
        !functions || allow.declared.functions.every((each) => functions.has(each)),
    )
    for (const action of allow.actions.filter((each) => each === 'create' || each === 'update')) {
      const restricts = beside.filter(
        ({ effect, actions, userSet }) =>
          effect === 'restrict' && actions.includes(action) && users.covers(userSet, allow.userSet),
      )
      const fixed = new Set([
        ...[allow, ...restricts].flatMap(testedBy),
        ...deniedColumns(review, beside, action),
        ...(review.governance.following.get(table.relation)?.links ?? []).flatMap(({ key }) =>
          key.columns.map(({ name }) => name),
        ),
        ...(table.isWalled ? [compiled.policy.tenant?.column ?? ''] : []),
      ])
      const chosenFor = ({ columns }: Reader): string[] =>
        chosenColumns(table, columns, fixed).filter((name) => allow.columns?.includes(name) ?? true)
      const affected = exposed.filter((reader) => chosenFor(reader).length > 0)
      const columns = [...new Set(affected.flatMap(chosenFor))]
      if (columns.length === 0) continue
      return finding([table.name, allow.name], {
        kind: 'self-grant',
        severity: 'warning',
        message: `${quoted(table.name)} is read by ${labelsOf(affected)}, and ${quoted(allow.name)} lets users ${action} rows with any value in ${theNamed('column', columns)}. So they can grant themselves access.`,
        advice: `Give ${quoted(allow.name)} actions: [read], or test ${theNamed('column', columns)} in its right's "after".`,
        ...about({ compiled, table }, [allow]),
        columns,
      })
    }
  }
  return undefined
}

/** Those that ordinary users may set in no row. */
function deniedColumns(
  { users }: Review,
  strategies: readonly TableStrategy[],
  action: Action,
): Set<string> {
  return new Set(
    strategies.flatMap(({ effect, actions, rows, columns = [], userSet, when }) =>
      effect === 'deny' && actions.includes(action) && !rows && !when && users.isEveryone(userSet)
        ? columns
        : [],
    ),
  )
}

/** A row's own id is left out: nobody can take one that is in use. */
function chosenColumns(
  { relation: { primaryKey } }: GovernedTable,
  columns: readonly Column[],
  fixed: ReadonlySet<string>,
): string[] {
  return columns
    .map(({ name }) => name)
    .filter((name) => !fixed.has(name) && !(primaryKey.length === 1 && primaryKey[0] === name))
}

const labelsOf = (readers: readonly Reader[]): string =>
  inWords([...new Set(readers.map(({ label }) => label))])

const pathsOf = (readers: readonly Reader[]): PathStep[][] =>
  [...new Set(readers.flatMap(({ entry }) => entry ?? []))].map((entry) => [entry])
