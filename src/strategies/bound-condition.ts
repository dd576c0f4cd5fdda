import { join, sql, type Sql } from '../sql/fragment'
import type { ColumnUse, Scope, TableUse } from '../sql/outline'
import { Splice } from '../sql/splice'
import { contains } from '../sql/token'
import type { Catalog } from './catalog'
import type { Condition, ParameterUse } from './condition'
import type { ParameterForm } from './parameters'
import { RowReferences } from './row-references'
import type { Column, Relation } from './schema'
import { readThroughCopy } from './table-copies'

/** How the row that a condition speaks of is called where the condition is put. */
export interface RowName {
  readonly alias: string
  /** The condition stands in a write, and MySQL lets that read its target only through a copy. */
  readonly readsCopy?: boolean
}

/** A parameter's place in `Grant.values`, and its form. */
export type ParameterLookup = (name: string) => readonly [index: number, form: ParameterForm]

/** An administrator's expression on one table, for users whose parameters have one form. */
export class BoundCondition {
  private readonly references: RowReferences

  constructor(
    private readonly condition: Condition,
    private readonly relation: Relation,
    private readonly catalog: Catalog,
    private readonly lookup: ParameterLookup,
  ) {
    this.references = new RowReferences(condition.outline, relation, catalog)
  }

  /** False if a parameter is missing or can't be compared as the SQL asks. */
  get isComplete(): boolean {
    return this.condition.parameters.every((use) => {
      const [, { missing, length, wordy }] = this.lookup(use.name)
      if (missing || (wordy && this.comparedColumn(use)?.kind === 'number')) return false
      return (
        length === undefined || use.list !== undefined || this.catalog.dialect.name === 'postgres'
      )
    })
  }

  /** The table's columns that it may read. All of them, if it takes the row as a whole. */
  get columns(): readonly Column[] {
    const { relation, catalog } = this
    if (this.references.takesWholeRow) return relation.columns
    return this.condition.outline.columns.flatMap(({ name }) =>
      name === undefined ? [] : (catalog.column(relation, name) ?? []),
    )
  }

  get hasSubquery(): boolean {
    return this.condition.outline.tokens.some(({ key }) => key === 'SELECT' || key === 'TABLE')
  }

  /** Whether each of its names is certainly the row's, once it is rendered. */
  get isSelfContained(): boolean {
    return !this.hasSubquery && this.references.areAllToRow
  }

  /** Whether a subquery or a stored function may read the table itself. */
  get readsOwnTable(): boolean {
    const { outline } = this.condition
    if (this.catalog.readingCalls(outline).length > 0) return true
    return outline.tables.some((table) => this.mayShowOwnTable(table))
  }

  private mayShowOwnTable({ schema, name }: TableUse): boolean {
    const { catalog, relation } = this
    const read = catalog.find(schema, name)
    if (!read || read === relation) return read === relation
    const { relations, routines, unknown } = catalog.reachOf(read)
    return unknown || routines.size > 0 || relations.has(relation)
  }

  /** In brackets, with the table's name replaced by the row's. */
  render({ alias, readsCopy }: RowName): Sql {
    const { outline, parameters } = this.condition
    const splice = new Splice(outline)
    const copied = readsCopy ? outline.tables.filter((table) => this.needsCopy(table)) : []
    for (const table of copied) readThroughCopy(table, outline, this.catalog, splice)
    const renamed = this.references.pointTo(alias, splice)
    for (const table of copied) {
      if (table.aliasAt === undefined && !renamed.includes(table))
        splice.addAfter(table.span.to - 1, `AS ${this.catalog.dialect.quote(table.alias)}`)
    }
    for (const use of parameters)
      splice.replace(use.list ?? { from: use.at, to: use.at + 1 }, this.bind(use))
    return sql`(${splice.copy({ from: 0, to: outline.tokens.length })})`
  }

  private needsCopy(table: TableUse): boolean {
    return table.form === 'from' && !table.cte && this.mayShowOwnTable(table)
  }

  private bind(use: ParameterUse): Sql {
    const { name: dialect } = this.catalog.dialect
    const [grantValue, { length, integral, fractional }] = this.lookup(use.name)
    // MySQL compares a text column with a number as numbers, so that 'ann' = 0.
    const asText =
      dialect === 'mysql' &&
      this.comparedUse(use) !== undefined &&
      this.comparedColumn(use)?.kind !== 'number'
    // The plus sign takes away the affinity that CAST gives.
    const slot = (item?: number): Sql => {
      const bound: Sql = [{ grantValue, item, asText }]
      if (fractional && this.comparedColumn(use)?.kind === 'number')
        return sql`CAST(${bound} AS numeric)`
      return integral ? sql`(+CAST(${bound} AS INTEGER))` : bound
    }
    const whole = slot()
    if (!use.list) {
      const needsType = dialect === 'postgres' && use.name === 'now' && !this.comparedUse(use)
      return needsType ? sql`CAST(${whole} AS timestamptz)` : whole
    }
    const negated = this.condition.outline.tokens[use.list.from]?.key === 'NOT'
    const operator = negated ? 'NOT IN' : 'IN'
    if (length === undefined) return sql`${operator} (${whole})`
    if (dialect === 'postgres') return sql`${negated ? '<> ALL' : '= ANY'} (${whole})`
    if (length === 0 && dialect === 'mysql')
      return sql`${operator} (SELECT NULL FROM DUAL WHERE 1 = 0)`
    const items = Array.from({ length }, (_, item) => slot(item))
    return sql`${operator} (${join(items, ', ')})`
  }

  private comparedUse({ comparedAt = -1 }: ParameterUse): ColumnUse | undefined {
    return this.condition.outline.columns.find(({ span }) => contains(span, comparedAt))
  }

  /** The column that a parameter is compared with, in this table or in a subquery's. */
  comparedColumn(parameter: ParameterUse): Column | undefined {
    const { catalog, relation } = this
    const use = this.comparedUse(parameter)
    if (use?.name === undefined) return undefined
    const qualifier = use.qualifiers.at(-1)
    for (let scope: Scope | undefined = use.scope; scope; scope = scope.parent) {
      for (const { schema, name, alias, cte } of scope.tables) {
        if (qualifier !== undefined && qualifier !== alias) continue
        const source = cte ? undefined : catalog.find(schema, name)
        if (!source) return undefined
        const column = catalog.column(source, use.name)
        if (column) return column
      }
      if (scope.otherSources.length > 0) return undefined
    }
    return catalog.column(relation, use.name)
  }
}
