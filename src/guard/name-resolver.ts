// Finds the relation and the rules behind each table name of a statement. It refuses whatever
// reaches withheld rows without naming their table: views, functions, system relations and our own
// tables.

import { unsupportedSql } from '../errors'
import type { Outline, TableUse } from '../sql/outline'
import { Governance } from '../strategies/governance'
import { mentionsOf } from '../sql/mentions'
import { ACTIONS } from '../policy/policy'
import type { Relation } from '../catalog/schema'
import { TableRules } from '../strategies/table-rules'
import { isWhollyOpen } from './openness'
import type { GuardSettings, UnknownNames, PlanInputs } from './plan'
import { isPrivate, noContext } from './unread-statements'
import { unknownColumns } from './unknown-columns'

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
      if (relation) this.relations.set(table, relation)
      else if (!outline.dialect.isBuiltInRelation?.(table.schema ?? '', table.name))
        this.missing.push(table)
    }
  }

  relationOf(table: TableUse): Relation | undefined {
    return this.relations.get(table)
  }

  /** Undefined for a table that the policy doesn't govern. */
  rulesOf(table: TableUse): TableRules | undefined {
    const relation = this.relations.get(table)
    return relation && this.rulesOn(relation)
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
    if (names.length === 0 && this.missing.length === 0) return undefined
    return { schemas: this.missing.flatMap(({ schema }) => schema ?? []), names }
  }

  /** Refuses every way to a withheld row that replacing a table would not close. */
  refuseIndirectAccess(written: ReadonlySet<TableUse>): void {
    const { catalog } = this.inputs
    for (const table of this.outline.tables) {
      if (table.cte) continue
      const relation = this.relations.get(table)
      this.refuseByName(relation ?? table)
      if (relation) this.refuseIfShowsWithheld(relation, written.has(table))
      if (relation && !this.inputs.shape && this.governance.governed.has(relation)) {
        throw noContext(`The governed table "${relation.name}" was used`)
      }
    }
    for (const { schema, name } of this.missing) {
      // The session may have a search path of its own, on which the name means one of these.
      for (const relation of schema === undefined ? catalog.namesakes(name) : []) {
        this.refuseByName(relation)
        this.refuseIfShowsWithheld(relation, written.size > 0)
      }
      if (!mentionsOf(this.governance.tableNames).test(name)) continue
      throw this.refusal(
        `the table "${name}", which the policy names but the catalog lacks`,
        'Check its name and schema.',
      )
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
    return shape && this.governance.governed.has(relation)
      ? TableRules.of(shape, this.governance, relation)
      : undefined
  }

  private withholds(relation: Relation, isWritten: boolean): boolean {
    if (!this.governance.governed.has(relation)) return false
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

  private refuseIfShowsWithheld(relation: Relation, isWritten: boolean): void {
    if (relation.definition === undefined && !relation.sharesRowsWith?.length) return
    const { relations, routines, unknown } = this.inputs.catalog.dependenciesOf(relation)
    const names = [relation.name, `${relation.schema}.${relation.name}`]
    if (this.settings.trustedViews?.some((trusted) => names.includes(trusted))) return
    for (const reached of relations) this.refuseByName(reached)
    const base = [...relations].find((reached) => this.withholds(reached, isWritten))
    const [call] = this.untrusted([...routines])
    const reason = base
      ? `shows rows of the restricted table "${base.name}"`
      : call === undefined
        ? unknown && !isWhollyOpen(this.inputs) && "has a definition that can't be read"
        : `calls the function "${call}"`
    if (!reason) return
    throw this.refusal(
      `"${relation.name}", which ${reason}`,
      'Query the table itself, or give this one rights of its own and list it in the option trustedViews.',
    )
  }

  private untrusted(calls: readonly string[]): readonly string[] {
    if (calls.length === 0 || isWhollyOpen(this.inputs)) return []
    const trusted = new Set(
      this.settings.trustedFunctions?.map((name) => name.replace(/^.*\./, '').toLowerCase()),
    )
    return calls.filter((name) => !trusted.has(name.toLowerCase()))
  }

  private refusal(construct: string, wayOut: string): Error {
    return this.inputs.shape
      ? unsupportedSql(construct, wayOut)
      : noContext(`A statement used ${construct},`)
  }
}
