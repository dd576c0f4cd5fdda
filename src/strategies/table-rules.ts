// Turns the strategies that apply to a user into SQL for one table: which rows each action may
// reach, and what each cell reads as. A row must match no deny, every restrict and, if the action
// is closed, some allow. A condition that can't be evaluated for this user makes its deny match
// every row, and its allow or restrict none, so a missing attribute never opens data.
// The tenant's wall and a table's parents are further requirements, so they only ever narrow.
import { getOrAdd } from '../collections'
import { unsupportedSql } from '../errors'
import { and, FALSE, join, notTrue, or, sql, TRUE, type Sql } from '../sql/fragment'
import { BoundCondition, type RowCondition, type RowName } from './conditions/bound-condition'
import { fillsOf, type Fill } from './fills'
import { ParentRules, type ReferenceRule, type RelatedRules } from './parent-rules'
import type { ParentLink } from './follows'
import type { CompiledStrategy } from './compiled-policy'
import type { Governance } from './governance'
import type { GrantShape } from './grant'
import {
  defaultMask,
  fittedTo,
  isTextual,
  maskedCell,
  revealed,
  type CellMask,
  type MaskedWhere,
} from './masks'
import type { Action, Effect } from '../policy/policy'
import type { Column, Relation } from '../catalog/schema'
import type { Requirement } from './requirement'

const known = new WeakMap<
  GrantShape,
  { governance: Governance; tables: Map<Relation, TableRules> }
>()

export class TableRules implements RelatedRules {
  private readonly applied: readonly CompiledStrategy[]
  private readonly closed: ReadonlySet<Action>
  private readonly tenant: CompiledStrategy | undefined
  private readonly parents: ParentRules
  private readonly conditions = new Map<string, BoundCondition>()
  // Cached, since planning each new statement needs them.
  private readonly open: Partial<Record<Action, boolean>> = {}
  private readonly ownRows: Partial<Record<Action, Sql>> = {}
  private masked?: readonly Column[]
  private list?: Sql
  private selfContained?: boolean
  private filled?: ReadonlyMap<Column, Fill>
  private readonly items = new Map<Column, Sql>()

  static of(shape: GrantShape, governance: Governance, relation: Relation): TableRules {
    let entry = known.get(shape)
    if (entry?.governance !== governance)
      known.set(shape, (entry = { governance, tables: new Map() }))
    return getOrAdd(entry.tables, relation, () => new TableRules(shape, governance, relation))
  }

  private constructor(
    readonly shape: GrantShape,
    readonly governance: Governance,
    readonly relation: Relation,
    implied: readonly ParentLink[] = [],
  ) {
    const ruled = relation.standsFor ?? relation
    this.closed = governance.closedActions(shape.tied, ruled)
    this.tenant = governance.walled.has(ruled) ? shape.tenant : undefined
    const rulesOf = (other: Relation): TableRules => TableRules.of(shape, governance, other)
    this.parents = new ParentRules(governance, this, rulesOf, implied)
    this.applied = shape.applied.filter((strategy) => governance.isOn(strategy, ruled))
    this.applied.forEach((strategy) => this.refuseLostColumns(strategy))
  }

  /** For a read that joins these parents itself, and so needs no test of them. */
  without(implied: readonly ParentLink[]): TableRules {
    return new TableRules(this.shape, this.governance, this.relation, implied)
  }

  /** The row's name inside `SELECT ... FROM table`. */
  get ownName(): RowName {
    return { alias: this.relation.name }
  }

  isClosed(action: Action): boolean {
    return this.closed.has(action)
  }

  /** Whether the action is free on every row and every cell. */
  isOpen(action: Action): boolean {
    const isFree = (column: Column): boolean => this.cellRequirements(action, column).length === 0
    return (this.open[action] ??=
      this.rows(action) === TRUE &&
      !this.hasAfter(action) &&
      (action === 'delete' || (!this.listsColumns(action) && this.relation.columns.every(isFree))))
  }

  /** The rows on which the action is permitted. */
  rows(action: Action, row?: RowName): Sql {
    if (row) return and(this.rowRequirements(action, row).map(({ holds }) => holds))
    return (this.ownRows[action] ??= this.rows(action, this.ownName))
  }

  rowRequirements(action: Action, row = this.ownName): Requirement[] {
    const allows = this.strategies(action, 'allow')
    const requirements: Requirement[] = [
      this.tenantRequirement(row),
      ...this.strategies(action, 'deny')
        .filter(({ right }) => !right.columns)
        .map((deny) => ({
          holds: notTrue(this.rowsOf(deny, row)),
          strategies: [deny],
          failure: 'the row is denied',
        })),
      ...this.strategies(action, 'restrict').map((restrict) => ({
        holds: this.rowsOf(restrict, row),
        strategies: [restrict],
        failure: 'the row is outside a restriction',
      })),
      {
        holds: this.isClosed(action) ? or(allows.map((allow) => this.rowsOf(allow, row))) : TRUE,
        strategies: allows,
        failure: 'no allow covers the row',
      },
    ]
    const ofParents = this.parents.requirements(action, row).filter(({ holds }) => holds !== TRUE)
    return [...this.unmet(requirements, row), ...ofParents]
  }

  /** The row requirements that come from no strategy: the tenant's and the parents'. */
  outerRequirements(action: Action, row = this.ownName): Requirement[] {
    const all = [this.tenantRequirement(row), ...this.parents.requirements(action, row)]
    return all.filter(({ holds }) => holds !== TRUE)
  }

  private tenantRequirement(row: RowName): Requirement {
    const failure = "the row is not the user's tenant's"
    const unusableParameters = this.unusableIn(this.tenant ? [this.tenant] : [], row)
    return { holds: this.tenantRows(row), strategies: [], failure, unusableParameters }
  }

  /** The rows inside the tenant's wall. */
  tenantRows(row: RowName): Sql {
    return this.tenant ? this.rowsOf(this.tenant, row) : TRUE
  }

  /** What the keys that a write sets must point at. */
  get references(): readonly ReferenceRule[] {
    return this.parents.references
  }

  /** The values for columns that an insert leaves out. */
  get fills(): ReadonlyMap<Column, Fill> {
    const row = { ...this.ownName, isResult: true }
    const usable = (each: CompiledStrategy | undefined): CompiledStrategy[] =>
      each?.right.fill && this.rowsOf(each, row) !== FALSE ? [each] : []
    return (this.filled ??= fillsOf(
      { allows: this.strategies('create', 'allow').flatMap(usable), tenant: usable(this.tenant) },
      (name) => this.governance.catalog.column(this.relation, name),
      (text) => this.condition(text),
    ))
  }

  /** Whether a written row is judged by another condition than the row that was reached. */
  hasAfter(action: Action): boolean {
    return this.afterConditionsOf(action).length > 0
  }

  /** Whether the requirement is made of `rows` alone, and one of them reads this table. */
  needsNewTable({ strategies }: Requirement): boolean {
    const rights = strategies.map(({ right }) => right)
    return (
      rights.every(({ after }) => after === undefined) &&
      rights.some(({ rows }) => rows !== undefined && this.condition(rows).readsOwnTable)
    )
  }

  afterConditionsOf(action: Action): BoundCondition[] {
    if (action === 'read' || action === 'delete') return []
    return this.applied.flatMap(({ actions, right: { after } }) =>
      after !== undefined && actions.includes(action) ? [this.condition(after)] : [],
    )
  }

  /** What a cell needs, in a row on which the action is permitted. */
  cellRequirements(action: Action, column: Column, row = this.ownName): Requirement[] {
    const allows = this.strategies(action, 'allow')
    const requirements: Requirement[] = [
      ...this.cellDenies(action, column).map((deny) => ({
        holds: notTrue(this.rowsOf(deny, row)),
        strategies: [deny],
        failure: `the column "${column.name}" is denied`,
      })),
      {
        holds: this.cellAllowed(action, column, row),
        strategies: allows,
        failure: `no allow covers the column "${column.name}"`,
      },
    ]
    return this.unmet(requirements, row)
  }

  /** Those that some row may fail. */
  private unmet(requirements: readonly Requirement[], row: RowName): Requirement[] {
    return requirements
      .filter(({ holds }) => holds !== TRUE)
      .map((each) => ({ unusableParameters: this.unusableIn(each.strategies, row), ...each }))
  }

  private unusableIn(strategies: readonly CompiledStrategy[], row: RowName): string[] {
    return strategies.flatMap(({ right }) => {
      const text = (row.isResult ? right.after : undefined) ?? right.rows
      return text === undefined ? [] : this.condition(text).unusableParameters
    })
  }

  /** The columns that read as a mask in some or all of the readable rows. */
  get maskedColumns(): readonly Column[] {
    return (this.masked ??= this.relation.columns.filter(
      (column) => this.cellRequirements('read', column).length > 0,
    ))
  }

  /** Whether reading needs only the row's own columns, so that no other table's names can interfere. */
  get isSelfContained(): boolean {
    const hasSqlMask = ({ right: { mask } }: CompiledStrategy): boolean =>
      typeof mask === 'object' && 'sql' in mask
    return (this.selfContained ??=
      !this.listsColumns('read') &&
      !this.applied.some(hasSqlMask) &&
      this.conditionsOf('read').every((condition) => condition.isSelfContained))
  }

  /** The replacement for `*`. Allowed columns are spelled out, or a column added later would show. */
  get selectList(): Sql {
    if (this.maskedColumns.length === 0 && !this.listsColumns('read')) return ['*']
    const listed = this.relation.columns.filter(({ invisible }) => !invisible)
    return (this.list ??= join(
      listed.map((column) => this.selectItem(column)),
      ', ',
    ))
  }

  /** The column in the list of `SELECT ... FROM table`. */
  selectItem(column: Column): Sql {
    return getOrAdd(this.items, column, () => {
      const name = this.governance.catalog.dialect.quote(column.name)
      const cell = this.cell(column)
      return cell ? sql`${cell} AS ${name}` : [name]
    })
  }

  readsAsText(column: Column): boolean {
    return isTextual(column, this.maskCases(column))
  }

  /** Each mask of the column with its condition, least revealing first. Outside `readable`, all but keys are masked. */
  maskCases(column: Column, row = this.ownName, readable = TRUE): MaskedWhere[] {
    const isKey = this.relation.primaryKey.includes(column.name)
    const notAllowed = notTrue(
      and([isKey ? TRUE : readable, this.cellAllowed('read', column, row)]),
    )
    const cases = this.cellDenies('read', column).map((deny) => ({
      when: this.rowsOf(deny, row),
      mask: this.maskOf(deny, column, row),
    }))
    // Adding a deny must never show more, so a partial mask needs an allow as well.
    cases.push({ when: notAllowed, mask: defaultMask(column) })
    const rank = ({ when, mask }: MaskedWhere): number =>
      when === notAllowed && mask === defaultMask(column) ? -1.5 : revealed(mask)
    return cases.filter(({ when }) => when !== FALSE).sort((a, b) => rank(a) - rank(b))
  }

  /** The column as the user reads it, or nothing if that is the stored value. */
  cell(column: Column, row = this.ownName, readable = TRUE): Sql | undefined {
    const cases = this.maskCases(column, row, readable)
    if (cases.length === 0) return undefined
    return maskedCell(column, this.stored(column.name, row), cases, this.shape.policy.settings)
  }

  stored(columnName: string, row = this.ownName): Sql {
    const { dialect } = this.governance.catalog
    return sql`${dialect.quote(row.alias)}.${dialect.quote(columnName)}`
  }

  /** The conditions behind the action's rights. */
  conditionsOf(action: Action): RowCondition[] {
    const own = [...this.applied, ...(this.tenant ? [this.tenant] : [])].flatMap(
      ({ actions, right }) =>
        right.rows !== undefined && actions.includes(action) ? [this.condition(right.rows)] : [],
    )
    return [...own, ...this.afterConditionsOf(action), ...this.parents.conditions(action)]
  }

  /** The rows of a strategy's right. With a missing parameter, a deny takes all and others none. */
  rowsOf({ effect, right }: CompiledStrategy, row = this.ownName): Sql {
    const after = row.isResult ? right.after : undefined
    const text = after ?? right.rows
    if (text === undefined) return TRUE
    const condition = this.condition(text)
    // The written row's own `rows` is judged on the table as the write leaves it.
    const seesNewTable = row.isResult === true && after === undefined
    if (condition.isComplete)
      return condition.render(seesNewTable ? { ...row, tableBefore: undefined } : row)
    return effect === 'deny' ? TRUE : FALSE
  }

  private strategies(action: Action, effect: Effect): CompiledStrategy[] {
    return this.applied.filter((each) => each.effect === effect && each.actions.includes(action))
  }

  /** Whether a column that the catalog doesn't know yet would be withheld somewhere. */
  listsColumns(action: Action): boolean {
    const allows = this.strategies(action, 'allow')
    const isWhole = ({ right }: CompiledStrategy): boolean =>
      right.rows === undefined && !right.columns
    return allows.some(({ right }) => right.columns) && !allows.some(isWhole)
  }

  private cellDenies(action: Action, column: Column): CompiledStrategy[] {
    return this.strategies(action, 'deny').filter(
      ({ right }) => right.columns && this.governance.denies(right, this.relation, column),
    )
  }

  private cellAllowed(action: Action, column: Column, row: RowName): Sql {
    if (this.relation.primaryKey.includes(column.name)) return TRUE
    const allows = this.strategies(action, 'allow')
    const covering = allows.filter(({ right }) =>
      this.governance.covers(right, this.relation, column),
    )
    return covering.length === allows.length
      ? TRUE
      : or(covering.map((allow) => this.rowsOf(allow, row)))
  }

  private maskOf({ right: { mask } }: CompiledStrategy, column: Column, row: RowName): CellMask {
    if (typeof mask !== 'object' || 'keepLast' in mask)
      return fittedTo(column, mask ?? defaultMask(column))
    const condition = this.condition(mask.sql)
    return condition.isComplete ? { sql: condition.render(row) } : defaultMask(column)
  }

  private condition(text: string): BoundCondition {
    const { policy, parameter } = this.shape
    const { catalog } = this.governance
    return getOrAdd(
      this.conditions,
      text,
      () => new BoundCondition(policy.condition(text), this.relation, catalog, parameter),
    )
  }

  /** A column that a migration renamed would otherwise lose its mask. */
  private refuseLostColumns({ name, effect, right }: CompiledStrategy): void {
    const lost = right.columns?.find(
      (column) => !this.governance.catalog.column(this.relation, column),
    )
    if (lost === undefined || effect !== 'deny') return
    throw unsupportedSql(
      `the table "${this.relation.name}": the strategy "${name}" denies its column "${lost}", which is gone`,
      'Update the policy to the new schema.',
    )
  }
}
