// Tests the row that a key points at. A hidden parent and a missing one give the same answer.
//
//   EXISTS (SELECT 1 FROM orders AS data_rbac_parent_1
//           WHERE data_rbac_parent_1.id = items.order_id AND <the user's rights on orders>)
import type { Catalog } from '../../catalog/catalog'
import type { ParentKey } from '../../catalog/parent-keys'
import type { Column, Relation } from '../../catalog/schema'
import { and, FALSE, or, sql, TRUE, type Sql } from '../../sql/fragment'
import type { BoundCondition, RowCondition, RowName } from './bound-condition'

/** What is asked of the parent, and the conditions that this is made of. */
export interface ParentTest {
  rows(row: RowName): Sql
  readonly conditions: readonly RowCondition[]
}

const ALIAS = 'data_rbac_parent_'

export class ParentCondition implements RowCondition {
  readonly hasSubquery = true

  constructor(
    readonly key: ParentKey,
    readonly child: Relation,
    private readonly catalog: Catalog,
    private readonly test: ParentTest,
  ) {}

  get columns(): readonly Column[] {
    return this.key.columns
  }

  get isSelfContained(): boolean {
    return this.test.conditions.every(({ isSelfContained }) => isSelfContained)
  }

  get readsOwnTable(): boolean {
    return this.reads(this.child)
  }

  reads(relation: Relation): boolean {
    const { relations, unknown } = this.catalog.dependenciesOf(this.key.parent)
    const isParent = relation === this.key.parent || unknown || relations.has(relation)
    return isParent || this.test.conditions.some((condition) => condition.reads(relation))
  }

  get parts(): readonly BoundCondition[] {
    return this.test.conditions.flatMap(({ parts }) => parts)
  }

  /** Whether every parent passes. */
  get asksNothing(): boolean {
    return this.test.rows({ alias: ALIAS }) === TRUE
  }

  /** True for a row with a NULL in its key. */
  isUnset(row: RowName): Sql {
    const nullable = this.columns.filter((column) => column.nullable)
    return or(nullable.map((column) => sql`(${this.stored(column, row)} IS NULL)`))
  }

  /** For the key as the row has it. */
  holds(row: RowName): Sql {
    const stored = this.columns.map((column) => this.stored(column, row))
    if (this.key.constraint === undefined || !this.asksNothing) return this.holdsFor(stored, row)
    // The database sees to it that the parent exists.
    const nullable = stored.filter((_, index) => this.columns[index]?.nullable)
    return and(nullable.map((each) => sql`(${each} IS NOT NULL)`))
  }

  /** For these values of the key. `areConstant` says that they read no row. */
  holdsFor(values: readonly Sql[], row: RowName, areConstant = false): Sql {
    const { catalog, key } = this
    const depth = row.alias.toLowerCase().startsWith(ALIAS)
      ? Number(row.alias.slice(ALIAS.length)) || 0
      : 0
    const written = row.written ?? this.child
    const { readsCopy, tableBefore } = row
    const inner = { alias: `${ALIAS}${depth + 1}`, readsCopy, tableBefore, written }
    const rows = this.test.rows(inner)
    if (rows === FALSE) return FALSE
    const matches = and(
      key.referenced.map(
        (each, index) => sql`(${this.stored(each, inner)} = ${values[index] ?? 'NULL'})`,
      ),
    )
    let source: Sql = [`${catalog.qualified(key.parent)} AS ${inner.alias}`]
    if (row.readsCopy && key.parent === written) {
      const where = areConstant ? matches : TRUE
      source = sql`(SELECT * FROM ${source} WHERE ${where} ${catalog.dialect.fence}) AS ${inner.alias}`
    }
    return sql`(EXISTS (SELECT 1 FROM ${source} WHERE ${and([matches, rows])}))`
  }

  private stored({ name }: Column, { alias }: RowName): Sql {
    const { dialect } = this.catalog
    return [`${dialect.quote(alias)}.${dialect.quote(name)}`]
  }
}
