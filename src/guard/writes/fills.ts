// Puts the policy's values where an insert leaves a column out, or gives it as NULL or DEFAULT.
// The row is checked afterwards as it is stored, so a fill can't get a row past a right.
//
//   before: INSERT INTO orders (state) VALUES ('open')
//   after:  INSERT INTO orders (state, owner) VALUES ('open', <:user.id>)

import type { Column } from '../../catalog/schema'
import { join, sql, type Sql } from '../../sql/fragment'
import type { Fill } from '../../strategies/fills'
import type { Rewrite } from '../rewrite'
import { insertedValues } from './inserted-masks'
import { insertedColumns, isDefault, type WrittenTable } from './targets'

const ROWS = 'data_rbac_rows'

/** The fill that this row of a VALUES list certainly gets for the column. */
export function fillIn(
  rewrite: Rewrite,
  written: WrittenTable,
  column: Column,
  row: number,
): Fill | undefined {
  const fill = written.rules.fills.get(column)
  const index = fill ? insertedColumns(rewrite, written).indexOf(column) : -1
  if (!fill || index < 0) return fill
  const values = written.write.rows?.[row]
  const kind = values && insertedValues(rewrite, written, column)[row]?.kind
  // On SQLite, an ORM spells a column's default out. In plain SQL that is a value like any other.
  const isSpeltOut = rewrite.inputs.purpose !== 'run' && isDefault(rewrite, column, values?.[index])
  return values && (!kind || kind === 'null' || kind === 'default' || isSpeltOut) ? fill : undefined
}

export function isAlwaysFilled(rewrite: Rewrite, written: WrittenTable, column: Column): boolean {
  const { rows = [[]] } = written.write
  return rows.every((_, row) => fillIn(rewrite, written, column, row))
}

export function applyFills(rewrite: Rewrite, written: WrittenTable): void {
  const { splice, dialect } = rewrite
  const { write, rules } = written
  if (rules.fills.size === 0 || !write.source) return
  // With no column list, a row may have fewer values than the table has columns.
  const given = insertedColumns(rewrite, written).slice(
    0,
    write.columns ? undefined : write.rows?.[0]?.length,
  )
  const added = [...rules.fills.keys()].filter((column) => !given.includes(column))
  const source = write.rows
    ? filledValues(rewrite, written, given, added)
    : filledQuery(rewrite, written, given, added)

  const { columnList } = write
  const listed = columnList
    ? [splice.copy({ from: columnList.from + 1, to: columnList.to - 1 })].filter(
        (each) => each.length > 0,
      )
    : (write.columns ?? given.map((column) => column?.name ?? '')).map((name) =>
        dialect.quote(name),
      )
  const names = sql`(${join([...listed, ...added.map(({ name }) => dialect.quote(name))], ', ')})`
  if (columnList) splice.replace(columnList, names)
  else splice.addAfter(write.tableList.to - 1, names)
  splice.replace(write.source, source)
}

/** Puts an insert's query behind a plain SELECT, unless its fills have done so. */
export function wrapQuery(rewrite: Rewrite, written: WrittenTable): void {
  const { write, rules } = written
  if (rules.fills.size > 0 || write.rows || !write.source) return
  const query = filledQuery(rewrite, written, insertedColumns(rewrite, written), [])
  rewrite.splice.replace(write.source, query)
}

function filledValues(
  rewrite: Rewrite,
  written: WrittenTable,
  given: readonly (Column | undefined)[],
  added: readonly Column[],
): Sql {
  const { splice } = rewrite
  const { write, rules } = written
  const rows = (write.rows ?? []).map((values, row) => {
    const own = values.map((span, index) => {
      const column = given[index]
      const fill = column && rules.fills.get(column)
      if (!column || !fill) return splice.copy(span)
      if (fillIn(rewrite, written, column, row)) return fill.sql
      const isComputed = insertedValues(rewrite, written, column)[row]?.kind === 'expression'
      return isComputed ? orElse(rewrite, column, splice.copy(span), fill) : splice.copy(span)
    })
    return sql`(${join([...own, ...added.map((column) => rules.fills.get(column)?.sql ?? 'NULL')], ', ')})`
  })
  return sql`VALUES ${join(rows, ', ')}`
}

/** The CTE names the query's columns, whatever they are. SQLite needs the WHERE before an upsert. */
function filledQuery(
  rewrite: Rewrite,
  { write, rules }: WrittenTable,
  given: readonly (Column | undefined)[],
  added: readonly Column[],
): Sql {
  const labels = given.map((_, index) => `data_rbac_${index}`)
  const own = given.map((column, index) => {
    const [value, fill] = [[labels[index] ?? ''], column && rules.fills.get(column)]
    return column && fill ? orElse(rewrite, column, value, fill) : typed(rewrite, column, value)
  })
  const filled = added.map((column) =>
    typed(rewrite, column, rules.fills.get(column)?.sql ?? ['NULL']),
  )
  const query = write.source ? rewrite.splice.copy(write.source) : ''
  return sql`WITH ${ROWS} (${labels.join(', ')}) AS (${query}) SELECT ${join([...own, ...filled], ', ')} FROM ${ROWS} WHERE 1 = 1`
}

function orElse(rewrite: Rewrite, column: Column, value: Sql, fill: Fill): Sql {
  return sql`COALESCE(${typed(rewrite, column, value)}, ${typed(rewrite, column, fill.sql)})`
}

/** PostgreSQL gives a literal its column's type only where it stands directly in the insert. */
function typed({ dialect }: Rewrite, column: Column | undefined, value: Sql): Sql {
  return dialect.typing.strict && column?.baseType
    ? sql`CAST(${value} AS ${column.baseType})`
    : value
}
