import type { Dialect } from '../sql/dialect'
import { isAscii } from '../sql/dialects/common'
import { join, sql, TRUE, type Sql } from '../sql/fragment'
import type { Column } from './schema'

/** A mask, with the default worked out and its SQL bound. */
export type CellMask = 'null' | 'literal' | { readonly keepLast: number } | { readonly sql: Sql }

export interface MaskedWhere {
  readonly when: Sql
  readonly mask: CellMask
}

export function defaultMask(column: Column): CellMask {
  return column.kind === 'text' ? 'literal' : 'null'
}

/** Where several masks apply to one cell, the one that shows least wins. */
export function revealed(mask: CellMask): number {
  if (typeof mask === 'string') return mask === 'null' ? -3 : -2
  return 'sql' in mask ? -1 : mask.keepLast
}

export function isTextual(column: Column, cases: readonly MaskedWhere[]): boolean {
  const givesText = ({ mask }: MaskedWhere): boolean =>
    mask === 'literal' || (typeof mask === 'object' && 'keepLast' in mask)
  return column.kind === 'text' || cases.some(givesText)
}

/**
 * `CASE WHEN masked THEN mask ELSE column END`. The column stays in it even where it is never
 * read, since that is what gives the result its type and collation.
 */
export function maskedCell(
  column: Column,
  stored: Sql,
  cases: readonly MaskedWhere[],
  { dialect, maskLiteral }: { dialect: Dialect; maskLiteral: string },
): Sql {
  const isText = isTextual(column, cases)
  const lacksCharacters =
    dialect.name === 'mysql' && !isAscii(maskLiteral) && !column.collation?.startsWith('utf8mb4')
  const converts = isText && (column.kind !== 'text' || lacksCharacters)
  const value = converts ? dialect.asText(stored) : stored
  const maskSql = (mask: CellMask): Sql | string => {
    if (typeof mask === 'string') return mask === 'null' ? 'NULL' : dialect.literal(maskLiteral)
    if ('keepLast' in mask) return dialect.keepLast(value, mask.keepLast)
    return converts ? dialect.asText(mask.sql) : mask.sql
  }

  const last = cases.findIndex(({ when }) => when === TRUE)
  const reachable = last < 0 ? cases : cases.slice(0, last + 1)
  const [only] = reachable
  // A mask's own SQL may give any type.
  if (last === 0 && only && typeof only.mask === 'object' && 'sql' in only.mask)
    return only.mask.sql
  const branches = join(
    reachable.map(({ when, mask }) => sql`WHEN ${when} THEN ${maskSql(mask)}`),
    ' ',
  )
  if (dialect.name !== 'sqlite') return sql`(CASE ${branches} ELSE ${value} END)`

  // In SQLite a CASE has no affinity and no collation, so `money = '5'` would turn false.
  if (isText) {
    const collation = column.collation ? ` COLLATE ${dialect.quote(column.collation)}` : ''
    return sql`(CAST(CASE ${branches} ELSE ${value} END AS TEXT)${collation})`
  }
  if (reachable.some(({ mask }) => mask !== 'null'))
    return sql`(CASE ${branches} ELSE ${value} END)`
  return sql`(SELECT ${stored} WHERE CASE ${branches} ELSE 1 END)`
}
