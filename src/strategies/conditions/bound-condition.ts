// Fits an administrator's condition into a statement: with the table aliased as `o`, `owner =
// :user.id` becomes `(o.owner = $1)`. The row's columns are qualified, so the application's tables
// can't stand in for them, and a user's values stay parameters. Callers check `isComplete` first,
// since a value of the wrong type could make a deny match nothing.
import { getOrAdd } from '../../collections'
import { sql, type Sql } from '../../sql/fragment'
import { keepFiltersOfIn } from '../../sql/mysql-in-subqueries'
import type { TableUse } from '../../sql/outline'
import { Splice } from '../../sql/splice'
import type { Catalog } from '../../catalog/catalog'
import type { Condition } from './condition'
import type { ParameterUse } from './parameter-use'
import type { ParameterForm } from './parameters'
import { expectedValueOf, typesOf, type ExpectedValue } from './expected-values'
import { RowReferences } from './row-references'
import type { Column, Relation } from '../../catalog/schema'
import { MOMENT } from './value-types'
import { readThroughCopy } from './mysql-table-copies'

/** The alias of the condition's table in the statement that the condition goes into. */
export interface RowName {
  readonly alias: string
  /** The condition stands in a write, and MySQL lets that read its target only through a copy. */
  readonly readsCopy?: boolean
  /** The table that the statement writes, where the condition is another table's. */
  readonly written?: Relation
  /** It is the row as a write leaves it, so a right's `after` counts in place of its `rows`. */
  readonly isResult?: boolean
  /** What holds the written table as it was, for the subqueries of an `after` or of a parent's right. */
  readonly tableBefore?: string
}

/** What the guard must know of a condition, to put it in the right place. */
export interface RowCondition {
  /** The row's columns that it may read. */
  readonly columns: readonly Column[]
  readonly hasSubquery: boolean
  readonly isSelfContained: boolean
  readonly readsOwnTable: boolean
  reads(relation: Relation): boolean
  /** The administrator's conditions that it is made of. */
  readonly parts: readonly BoundCondition[]
}

/** A parameter's place in `Grant.values`, and its form. */
export type ParameterLookup = (name: string) => readonly [index: number, form: ParameterForm]

export class BoundCondition implements RowCondition {
  private readonly references: RowReferences
  private readonly expectedValues = new Map<ParameterUse, ExpectedValue>()

  constructor(
    private readonly condition: Condition,
    private readonly relation: Relation,
    private readonly catalog: Catalog,
    private readonly lookup: ParameterLookup,
  ) {
    this.references = new RowReferences(condition.outline, relation, catalog)
  }

  /** False if a parameter is miswritten, missing, or of the wrong type for its use. */
  get isComplete(): boolean {
    return !this.condition.hasSlip && this.unusableParameters.length === 0
  }

  /** The names of the parameters that are missing, or of the wrong shape or type for their place. */
  get unusableParameters(): string[] {
    return this.condition.parameters.filter((use) => !this.fits(use)).map(({ name }) => name)
  }

  private fits(use: ParameterUse): boolean {
    const [, form] = this.lookup(use.name)
    const expected = this.expectedValueOf(use)
    if (form.missing || (form.list && expected.takes === 'value')) return false
    const fitting = expected.takes === 'array' && !form.list ? form.fitsAsArray : form.fits
    if (!fitting) return false
    return (
      !expected.type || typesOf(expected, this.catalog).some(({ key }) => fitting.includes(key))
    )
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
    return this.reads(this.relation)
  }

  reads(relation: Relation): boolean {
    const { outline } = this.condition
    if (this.catalog.readingCalls(outline).length > 0) return true
    return outline.tables.some((table) => this.mayShow(relation, table))
  }

  get parts(): readonly BoundCondition[] {
    return [this]
  }

  /** Whether a subquery names the table, so that `tableBefore` can take its place. */
  names(relation: Relation): boolean {
    return this.condition.outline.tables.some((table) => this.isUseOf(relation, table))
  }

  /** Whether it may read the table without naming it: through a view or a stored function. */
  readsIndirectly(relation: Relation): boolean {
    const { outline } = this.condition
    const isIndirect = (table: TableUse): boolean =>
      this.mayShow(relation, table) && !this.isUseOf(relation, table)
    return this.catalog.readingCalls(outline).length > 0 || outline.tables.some(isIndirect)
  }

  /** The table's columns that it may read anywhere. */
  columnsOf(relation: Relation): readonly Column[] {
    const { tokens, columns, tables } = this.condition.outline
    const needsAll =
      tokens.some(({ key }) => key === '*' || key === 'USING' || key === 'NATURAL') ||
      // A table's name can stand for its whole row.
      columns.some(({ name }) => tables.some(({ alias }) => alias === name))
    if (needsAll) return relation.columns
    if (relation === this.relation) return this.columns
    return columns.flatMap(({ name }) => this.catalog.column(relation, name ?? '') ?? [])
  }

  private isUseOf(relation: Relation, { form, schema, name, cte }: TableUse): boolean {
    return form === 'from' && !cte && this.catalog.find(schema, name) === relation
  }

  private mayShow(relation: Relation, { schema, name }: TableUse): boolean {
    const { catalog } = this
    const read = catalog.find(schema, name)
    if (!read || read === relation) return read === relation
    const { relations, routines, unknown } = catalog.dependenciesOf(read)
    return unknown || routines.size > 0 || relations.has(relation)
  }

  /** In brackets, with the table's name replaced by the row's. */
  render({ alias, readsCopy, written = this.relation, tableBefore }: RowName): Sql {
    const { outline, parameters } = this.condition
    const splice = new Splice(outline)
    const copied = outline.tables.filter((table) => {
      if (table.form !== 'from' || table.cte) return false
      return tableBefore ? this.isUseOf(written, table) : readsCopy && this.mayShow(written, table)
    })
    for (const table of copied) {
      if (!tableBefore) readThroughCopy(table, outline, this.catalog, splice)
      else splice.replace(table.span, tableBefore)
      if (tableBefore && table.hints) splice.replace(table.hints, '')
    }
    const renamed = this.references.pointTo(alias, splice)
    for (const table of copied) {
      if (table.aliasAt === undefined && !renamed.includes(table))
        splice.addAfter(table.span.to - 1, `AS ${this.catalog.dialect.quote(table.alias)}`)
    }
    keepFiltersOfIn(outline, splice, copied)
    for (const use of parameters)
      splice.replace(use.list ?? { from: use.at, to: use.at + 1 }, this.bind(use))
    return sql`(${splice.copy({ from: 0, to: outline.tokens.length })})`
  }

  private bind(use: ParameterUse): Sql {
    const { dialect } = this.catalog
    const [, { list }] = this.lookup(use.name)
    const bound = this.typedSlot(use)
    if (!use.list) return bound
    const negated = this.condition.outline.tokens[use.list.from]?.key === 'NOT'
    if (list) return dialect.lists.test(bound, { negated, empty: list === 'empty' })
    return sql`${negated ? 'NOT IN' : 'IN'} (${bound})`
  }

  /** The parameter's slot, with the cast that makes the database compare it as it is meant. */
  private typedSlot(use: ParameterUse): Sql {
    const { typing } = this.catalog.dialect
    const [grantValue, { list, fits, integral, fractional }] = this.lookup(use.name)
    const { type, compared, column, meetsNumeral, meetsText, takes } = this.expectedValueOf(use)
    const asText =
      typing.turnsTextIntoNumbers &&
      (meetsText || (compared !== undefined && column?.kind !== 'number'))
    const slot: Sql = [{ grantValue, asText, asMoment: type === MOMENT }]
    if (typing.hasAffinity && !list) {
      // The plus sign takes away the affinity that CAST gives.
      if (integral) return sql`(+CAST(${slot} AS INTEGER))`
      if (meetsNumeral) return sql`(+CAST(${slot} AS NUMERIC))`
    }
    if (!typing.strict) return slot
    const isWider =
      type?.numbers === 'whole' && (fractional || (fits.length > 0 && !fits.includes(type.key)))
    if (isWider) return sql`CAST(${slot} AS ${list || takes === 'array' ? 'numeric[]' : 'numeric'})`
    return use.name === 'now' && !(compared && use.isDirect)
      ? sql`CAST(${slot} AS timestamptz)`
      : slot
  }

  private expectedValueOf(use: ParameterUse): ExpectedValue {
    return getOrAdd(this.expectedValues, use, () =>
      expectedValueOf(use, this.condition, this.relation, this.catalog),
    )
  }

  /** The column that a parameter is compared with, in this table or in a subquery's. */
  comparedColumn(use: ParameterUse): Column | undefined {
    return this.expectedValueOf(use).column
  }
}
