import { join, sql, value, type Sql } from '../../sql/fragment'
import { DAY } from '../../policy/clock'
import type { Column, Relation } from '../../catalog/schema'
import { rankedScale, type Scale } from '../logic/scale'
import type { Inquiry } from '../inquiry'
import { labelsOf, type Family } from './families'

/** Further literals stay off the scale, and their tests opaque. */
const MOST_LITERALS = 5000

const UUIDS = ['1', '2'].map((digit) => `00000000-0000-0000-0000-00000000000${digit}`)

/**
 * Has the database put the literals in order, as the column would compare them: whether 'a' equals
 * 'A', or '2030-01-01' equals '2030-01-01 00:00', is its decision. Gives nothing if it can't.
 */
export async function rankLiterals(
  inquiry: Inquiry,
  relation: Relation,
  column: Column,
  family: Family,
  literals: readonly string[],
): Promise<Scale | undefined> {
  const { catalog } = inquiry
  const typed = `(SELECT ${catalog.dialect.quote(column.name)} FROM ${catalog.qualified(relation)} WHERE 1 = 0)`
  try {
    if (family.sort === 'label') return await labelScale(inquiry, typed)
    const known = literals.slice(0, MOST_LITERALS)
    const values = [...new Set([...known, ...neighboursOf(known, family, column)])]
    const rows = await inquiry.query(sql`
      SELECT n, DENSE_RANK() OVER (ORDER BY v) AS place
      FROM ${listOf(inquiry, values, column, family, typed)} WHERE v IS NOT NULL ORDER BY n`)
    return rankedScale(
      new Map(rows.map(({ n, place }) => [values[Number(n)] ?? '', Number(place) - 1])),
    )
  } catch {
    await inquiry.assertReachable()
    return undefined
  }
}

/** A table of the values `v`, numbered `n` from 0. */
function listOf(
  { catalog }: Inquiry,
  values: readonly string[],
  column: Column,
  { sort }: Family,
  typed: string,
): Sql {
  const { valueTables } = catalog.dialect.analysis
  if (valueTables === 'typed values') {
    // The array takes its type and collation from the column.
    const items = join([typed, ...values.map(value)], ', ')
    return sql`(SELECT v, at - 2 AS n FROM unnest(ARRAY[${items}]) WITH ORDINALITY AS items (v, at)) AS list`
  }
  if (valueTables === 'untyped values') {
    const collation = catalog.dialect.quote(column.collation ?? 'BINARY')
    return sql`(SELECT key AS n, value COLLATE ${collation} AS v FROM json_each(${value(JSON.stringify(values))}))`
  }
  const converted = (text: string): Sql =>
    sort === 'text'
      ? collated(value(text), column.collation ?? '')
      : sql`CAST(${value(text)} AS ${sort === 'time' ? 'TIME' : 'DATETIME'}(6))`
  const rows = values.map((text, n) => sql`SELECT ${String(n)} AS n, ${converted(text)} AS v`)
  return sql`(${join(rows, ' UNION ALL ')}) AS list`
}

/** For MySQL, where a collation's name starts with that of its character set. */
export function collated(text: Sql, collation: string): Sql {
  return sql`CONVERT(${text} USING ${collation.split('_')[0] ?? ''}) COLLATE ${collation}`
}

/** A PostgreSQL enum has no values between its labels. */
async function labelScale(inquiry: Inquiry, typed: string): Promise<Scale | undefined> {
  const rows = await inquiry.query(
    `SELECT enumlabel FROM pg_catalog.pg_enum WHERE enumtypid = pg_typeof(${typed}) ORDER BY enumsortorder`,
  )
  if (rows.length === 0) return undefined
  const scale = rankedScale(new Map(rows.map(({ enumlabel }, rank) => [String(enumlabel), rank])))
  return {
    ...scale,
    all: rows.reduce((all, row) => all | (scale.placeOf(String(row.enumlabel)) ?? 0n), 0n),
  }
}

/** Values around the literals, for examples such as one of `status <> 'open'`. */
function neighboursOf(literals: readonly string[], { sort }: Family, column: Column): string[] {
  if (sort === 'uuid') return UUIDS
  if (sort === 'time') return ['12:00:00', '00:00:00', '23:59:59']
  if (sort === 'text')
    return [...labelsOf(column.type), 'other', 'x', ...literals.map((text) => `${text}a`), '']
  return ['2030-01-15', ...literals].flatMap((text) => {
    const day = Date.parse(text.slice(0, 10))
    return Number.isNaN(day)
      ? []
      : [day - DAY, day + DAY].map((time) => new Date(time).toISOString().slice(0, 10))
  })
}
