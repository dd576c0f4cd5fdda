// Finds the relation and the rules behind each table name of a statement. It refuses whatever
// reaches withheld rows without naming their table: views that were not written out, functions,
// system relations and our own tables.

import { unsupportedSql } from '../errors'
import type { Outline, TableUse } from '../sql/outline'
import { Governance } from '../strategies/governance'
import { guardedAs, rulingTableOf } from '../strategies/partitions'
import { mentionsOf } from '../sql/mentions'
import { ACTIONS } from '../policy/policy'
import type { Relation } from '../catalog/schema'
import { TableRules } from '../strategies/table-rules'
import { isWhollyOpen } from './openness'
import type { GuardSettings, UnknownNames, PlanInputs } from './plan'
import { isPrivate, noContext } from './unread-statements'
import { unknownColumns } from './unknown-columns'
import { obstacleTo, type Obstacle } from './views/obstacles'

const UNRESTRICTED = 'Run it inside rbac.unrestricted().'

export class NameResolver {
  private readonly governance: Governance
  private readonly relations = new Map<TableUse, Relation>()
  /** The tables that the catalog lacks. */
  readonly missing: TableUse[] = []

  constructor(
    private readonly outline: Outline,
    private readonly inputs: PlanInputs,
    private readonly settings: GuardSettings,
  ) {
    this.governance = Governance.of(inputs.policy, inputs.catalog)
    for (const table of outline.tables) {
      if (table.cte) continue
      const relation = inputs.catalog.find(table.schema, table.name)
      if (relation)
        this.relations.set(
          table,
          this.isTrusted(relation) ? relation : guardedAs(relation, this.governance),
        )
      else if (!outline.dialect.isBuiltInRelation?.(table.schema ?? '', table.name))
        this.missing.push(table)
    }
  }

  /** For a partition, that is the table whose rights it has. */
  relationOf(table: TableUse): Relation | undefined {
    return this.relations.get(table)
  }

  /** Undefined for a table that the policy doesn't govern. */
  rulesOf(table: TableUse): TableRules | undefined {
    const relation = this.relations.get(table)
    return relation && this.rulesOn(relation)
  }

  /** The views whose definitions decide how the statement is guarded, with those below them. */
  get views(): Relation[] {
    const isView = ({ version }: Relation): boolean => version !== undefined
    const named = [...this.relations.values()].filter(
      (each) => isView(each) && !this.isTrusted(each),
    )
    const below = named.flatMap((view) => [...this.inputs.catalog.dependenciesOf(view).relations])
    return [...new Set([...named, ...below.filter(isView)])]
  }

  /** The query of a view that shows something withheld, if that can be guarded in its place. */
  queryInPlaceOf(view: Relation): Outline | undefined {
    const { catalog, shape } = this.inputs
    if (!shape || view.kind !== 'view' || this.isTrusted(view)) return undefined
    if (isPrivate(view.name, this.settings) || obstacleTo(view, catalog)) return undefined
    const { relations, routines } = catalog.dependenciesOf(view)
    if (this.untrusted([...routines]).length > 0) return undefined
    const showsWithheld = [...relations].some((each) => this.withholds(each, false))
    return showsWithheld ? catalog.queryOf(view) : undefined
  }

  isNamedByPolicy(table: string): boolean {
    return mentionsOf(this.governance.tableNames).test(table)
  }

  /** What another process may have created since the catalog was read. */
  get unknowns(): UnknownNames | undefined {
    const { catalog, checkedNames } = this.inputs
    const { dialect } = catalog
    const calls = dialect.hasStoredFunctions ? this.outline.calls : []
    const functions = calls
      .map(({ name }) => dialect.columnKey(name))
      .filter((name) => !dialect.leakproof.has(name.toUpperCase()))
    const columns = unknownColumns(this.outline, this, catalog)
    const names = [...functions, ...columns].filter((name) => !checkedNames.has(name))
    // MySQL's other databases are read only once they are named, which a view may do.
    const missingInViews = this.views
      .flatMap((view) => catalog.queryOf(view)?.tables ?? [])
      .filter(({ schema, name, cte }) => !cte && !catalog.find(schema, name))
      .filter(({ schema = '', name }) => !dialect.isBuiltInRelation?.(schema, name))
    const missing = [...this.missing, ...missingInViews]
    if (names.length === 0 && missing.length === 0) return undefined
    return { schemas: missing.flatMap(({ schema }) => schema ?? []), names }
  }

  /** Refuses every way to a withheld row that replacing a table would not close. */
  refuseIndirectAccess(written: ReadonlySet<TableUse>): void {
    const { catalog } = this.inputs
    for (const table of this.outline.tables) {
      if (table.cte) continue
      const relation = catalog.find(table.schema, table.name)
      this.refuseByName(relation ?? table)
      if (!relation) continue
      const guarded = this.relations.get(table) ?? relation
      const isWritten = written.has(table)
      // A write's checks find its rows again in the parent, so the two need the same columns.
      const hasRuler = rulingTableOf(relation, this.governance) && !(isWritten && guarded.standsFor)
      if (!table.isWrittenOut && !hasRuler) this.refuseIfShowsWithheld(relation, isWritten)
      if (!this.inputs.shape && this.isGoverned(guarded))
        throw noContext(`The governed table "${relation.name}" was used`)
    }
    for (const { schema, name } of this.missing) {
      // The session may have a search path of its own, on which the name means one of these.
      for (const relation of schema === undefined ? catalog.namesakes(name) : []) {
        this.refuseByName(relation)
        this.refuseIfShowsWithheld(relation, written.size > 0)
      }
    }
    for (const { name, inFrom } of this.outline.calls) {
      const virtual =
        inFrom && catalog.dialect.grammar.hasTableShorthands ? catalog.namesakes(name) : []
      if (inFrom) this.refuseByName({ schema: undefined, name })
      for (const relation of virtual) {
        this.refuseIfShowsWithheld(relation, false)
        if (this.withholds(relation, false))
          throw this.refusal(`"${name}" as a function`, 'Select from it, with a WHERE.')
      }
    }
    const [call] = this.untrusted(catalog.readingCalls(this.outline))
    if (call === undefined) return
    throw this.refusal(
      `the function "${call}", which may read any table`,
      'If it reveals nothing withheld, list it in the option trustedFunctions.',
    )
  }

  rulesOn(relation: Relation): TableRules | undefined {
    const { shape } = this.inputs
    return shape && this.isGoverned(relation)
      ? TableRules.of(shape, this.governance, relation)
      : undefined
  }

  private isGoverned(relation: Relation): boolean {
    return this.governance.governed.has(relation.standsFor ?? relation)
  }

  private withholds(relation: Relation, isWritten: boolean): boolean {
    if (!this.isGoverned(relation)) return false
    const rules = this.rulesOn(relation)
    return (
      !rules ||
      (isWritten ? ACTIONS.some((action) => !rules.isOpen(action)) : !rules.isOpen('read'))
    )
  }

  private refuseByName({ schema = '', name }: { schema: string | undefined; name: string }): void {
    if (isPrivate(name, this.settings)) {
      throw unsupportedSql(`the table "${name}", which is closed to all users`, UNRESTRICTED)
    }
    if (
      this.outline.dialect.revealingRelations.test(`${schema}.${name}`) &&
      !isWhollyOpen(this.inputs)
    ) {
      throw this.refusal(`"${name}", which shows values of other tables or sessions`, UNRESTRICTED)
    }
  }

  private isTrusted({ schema, name }: Relation): boolean {
    const { trustedViews = [] } = this.settings
    return trustedViews.includes(name) || trustedViews.includes(`${schema}.${name}`)
  }

  private refuseIfShowsWithheld(relation: Relation, isWritten: boolean): void {
    if (relation.definition === undefined && !relation.sharesRowsWith?.length) return
    if (this.isTrusted(relation)) return
    const { catalog } = this.inputs
    const { relations, routines, unknown } = catalog.dependenciesOf(relation)
    for (const reached of relations) this.refuseByName(reached)
    const refusal = ({ reason, wayOut }: Obstacle): Error =>
      this.refusal(
        `"${relation.name}", which ${reason}`,
        `${wayOut}, or give this one rights of its own and list it in the option trustedViews.`,
      )
    const base = [...relations].find((reached) => this.withholds(reached, isWritten))
    const [call] = this.untrusted([...routines])
    const obstacle = relation.kind === 'view' ? obstacleTo(relation, catalog) : undefined
    const shows = base && `shows rows of the restricted table "${base.name}"`
    if (shows && isWritten)
      throw refusal({ reason: `is written to and ${shows}`, wayOut: 'Write to the table itself' })
    if (shows && obstacle) throw refusal({ ...obstacle, reason: `${shows} and ${obstacle.reason}` })
    if (call !== undefined) {
      const wayOut = 'If that reveals nothing withheld, list it in the option trustedFunctions'
      throw refusal({ reason: `calls the function "${call}"`, wayOut })
    }
    const wayOut = 'Query the table itself'
    if (shows) throw refusal({ reason: shows, wayOut })
    if (unknown && !isWhollyOpen(this.inputs))
      throw refusal(obstacle ?? { reason: "has a definition that can't be read", wayOut })
  }

  private untrusted(calls: readonly string[]): readonly string[] {
    if (calls.length === 0 || isWhollyOpen(this.inputs)) return []
    const trusted = new Set(
      this.settings.trustedFunctions?.map((name) => name.replace(/^.*\./, '').toLowerCase()),
    )
    return calls.filter((name) => !trusted.has(name.toLowerCase()))
  }

  refusal(construct: string, wayOut: string): Error {
    return this.inputs.shape
      ? unsupportedSql(construct, wayOut)
      : noContext(`A statement used ${construct},`)
  }
}
