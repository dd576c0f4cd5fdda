import { unsupportedSql } from '../../errors'
import { sql } from '../../sql/fragment'
import type { Outline, TableUse } from '../../sql/outline'
import type { Splice } from '../../sql/splice'
import { END, words } from '../../sql/token'
import type { Catalog } from '../../catalog/catalog'

// MySQL lets a write read its target only through a derived table, which it then copies.

const QUANTIFIERS = words('IN ANY SOME ALL')
const NEGATIONS = words('NOT ! XOR ALL')
const PLAIN_AFTER_NOT = words('NULL EXISTS LIKE BETWEEN')
const AFTER_PLAIN_TEST = words('AND OR THEN GROUP ORDER LIMIT UNION')

/** Puts a derived table in the place of a table of an administrator's condition. */
export function readThroughCopy(
  table: TableUse,
  outline: Outline,
  catalog: Catalog,
  splice: Splice,
): void {
  const { schema, name, span, hints } = table
  if (mayBeNegated(outline, table)) {
    throw unsupportedSql(
      `a write under a right that has NOT with an IN on "${name}", which MySQL 8 can get wrong`,
      'Write the right with NOT EXISTS.',
    )
  }
  const invisible = catalog.find(schema, name)?.columns.filter((column) => column.invisible) ?? []
  const list = ['*', ...invisible.map((column) => catalog.dialect.quote(column.name))].join(', ')
  splice.replace(
    span,
    sql`(SELECT ${list} FROM ${splice.copy(span)} ${hints ? splice.copy(hints) : ''})`,
  )
  if (hints) splice.replace(hints, '')
}

/** On a copy, `NULL IN (...)` can be NULL where it should be false. Negated, a deny would miss rows. */
function mayBeNegated({ tokens }: Outline, { nameAt }: TableUse): boolean {
  const keyAt = (at: number): string => (tokens[at] ?? END).key
  const ends = tokens.flatMap(({ key, link }, at) =>
    key === '(' && QUANTIFIERS.has(keyAt(at - 1)) && at < nameAt && nameAt < link ? [link] : [],
  )
  if (ends.length === 0) return false
  const isComparedAfter = (at: number): boolean => {
    while (keyAt(at) === ')') at++
    return at < tokens.length && !AFTER_PLAIN_TEST.has(keyAt(at))
  }
  const negates = (at: number): boolean =>
    NEGATIONS.has(keyAt(at)) &&
    keyAt(at - 1) !== 'UNION' &&
    !PLAIN_AFTER_NOT.has(keyAt(at + 1)) &&
    (keyAt(at + 1) !== 'IN' || ends.includes(tokens[at + 2]?.link ?? 0))
  return ends.some(isComparedAfter) || tokens.some((_, at) => negates(at))
}
