import { join, sql, value, type Sql } from '../../sql/fragment'
import type { Column } from '../../catalog/schema'
import type { Inquiry } from '../inquiry'
import { collated } from '../rows/ranking'

/** A column of the people's table, which stands in for one placeholder of a condition. */
export interface Field {
  readonly name: string
  /** The placeholder's number, from 1. */
  readonly place: number
  readonly values: readonly unknown[]
  /** For each use of the parameter, the column that it is compared with, if any. */
  readonly comparedWith: readonly (Column | undefined)[]
}

/** The column that numbers the rows, from 0. */
export const NUMBER = 'data_rbac_number'

/**
 * A derived table whose columns compare as the placeholders would. `original` is a FROM and a
 * WHERE with those placeholders.
 */
export async function peopleTable(
  inquiry: Inquiry,
  fields: readonly Field[],
  original: Sql,
): Promise<Sql> {
  const [first] = fields
  if (!first) return sql`(SELECT 0 AS ${NUMBER}) AS data_rbac_people`
  const names = [NUMBER, ...fields.map(({ name }) => name)]
  const rowsOf = (cell: (field: Field, row: number) => Sql): Sql[][] =>
    first.values.map((_, row) => [[String(row)], ...fields.map((field) => cell(field, row))])
  const values = (rows: Sql[][]): Sql =>
    sql`VALUES (${join(
      rows.map((row) => join(row, ', ')),
      '), (',
    )})`

  switch (inquiry.catalog.dialect.analysis.valueTables) {
    case 'typed values': {
      const probes = fields.map(
        ({ name, place }) => `format_type(pg_typeof($${place}), -1) AS ${name}`,
      )
      const [types = {}] = await inquiry.query(
        sql`SELECT ${probes.join(', ')} FROM (SELECT count(*) FROM ${original}) AS probe`,
      )
      const rows = rowsOf(
        ({ name, values }, row) => sql`CAST(${value(values[row])} AS ${String(types[name])})`,
      )
      return sql`(${values(rows)}) AS data_rbac_people (${names.join(', ')})`
    }
    case 'untyped values': {
      const columns = names.map((name, at) => `column${at + 1} AS ${name}`)
      return sql`(SELECT ${columns.join(', ')} FROM (${values(rowsOf(({ values }, row) => value(values[row])))})) AS data_rbac_people`
    }
    case 'union all': {
      const selects = rowsOf(mysqlCell).map((cells, row) =>
        join(row > 0 ? cells : cells.map((cell, at) => sql`${cell} AS ${names[at] ?? ''}`), ', '),
      )
      return sql`(SELECT ${join(selects, ' UNION ALL SELECT ')}) AS data_rbac_people`
    }
  }
}

/** MySQL indexes the derived table for the join only if both sides have one type and collation. */
function mysqlCell({ values, comparedWith }: Field, row: number): Sql {
  const found = values[row]
  if (typeof found !== 'string') return value(found)
  const isNumeric = comparedWith.every((column) => column?.kind === 'number')
  if (isNumeric && /^-?\d+(\.\d+)?$/.test(found)) return [found]
  const collation = comparedWith[0]?.collation
  const isAgreed =
    collation !== undefined && comparedWith.every((column) => column?.collation === collation)
  return isAgreed && row === 0 ? collated(value(found), collation) : value(found)
}
