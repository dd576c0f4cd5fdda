// Builds the SQL that stands for a masked column: `phone` becomes `CASE WHEN <denied> THEN '***'
// ELSE phone END`. Where several masks apply, the one that shows least wins. The result keeps the
// column's type and collation where the mask allows, so visible cells compare as before.
import type { Dialect } from '../sql/dialect'
import { isAscii } from '../sql/dialects/common'
import { join, sql, TRUE, type Sql } from '../sql/fragment'
import type { Mask } from '../policy/policy'
import type { Column } from '../catalog/schema'

type NamedMask = 'null' | 'literal'

/** A mask, with the default worked out and its SQL bound. */
export type CellMask = NamedMask | { readonly keepLast: number } | { readonly sql: Sql }

export interface MaskedWhere {
  readonly when: Sql
  readonly mask: CellMask
}

const UNSIGNED_INT = /^int\b.* unsigned/

export function defaultMask(column: Column): NamedMask {
  return column.kind === 'text' ? 'literal' : 'null'
}

/** An ORM would parse a text mask in a boolean, date or JSON column into a wrong value, which a
 * form might save back. Such a column gets a mask that shows less. */
export function fittedTo<AnyMask extends Mask | CellMask>(
  { mapsTo }: Column,
  mask: AnyMask,
): AnyMask | NamedMask {
  if (!givesText(mask)) return mask
  if (mapsTo === undefined) return mask
  return mapsTo === 'json' ? 'literal' : 'null'
}

function givesText(mask: Mask | CellMask): boolean {
  return mask === 'literal' || (typeof mask === 'object' && 'keepLast' in mask)
}

/** The text of a `sql` mask that is one string and nothing else. */
export function constantOf(mask: Sql): string | undefined {
  if (!mask.every((part) => typeof part === 'string')) return undefined
  return /^[\s(]*'((?:[^'\\]|'')*)'[\s)]*$/.exec(mask.join(''))?.[1]?.replaceAll("''", "'")
}

/** Whether a text, such as 'hidden' in a number, is plainly no value of the column's type. */
export function isForeignText(column: Column, text: string): boolean {
  const { kind, mapsTo } = column
  if (kind === 'text') return [...text].length > roomIn(column)
  if (mapsTo === 'json') return text !== '' && !isJson(text)
  const isNumberOrTime = mapsTo !== 'boolean' && (kind === 'number' || kind === 'time')
  return isNumberOrTime && /^\D+$/.test(text) && !/infinity|nan|epoch/i.test(text)
}

/** How many characters a text column holds. */
export function roomIn({ type }: Column): number {
  return Number(/\((\d+)\)/.exec(type)?.[1] ?? Infinity)
}

function isJson(text: string): boolean {
  try {
    JSON.parse(text)
    return true
  } catch {
    return false
  }
}

/** In an entity's JSON column, a constant reads as JSON: the value that it spells, or else a string. */
function ownSql(column: Column, mask: Sql, dialect: Dialect): Sql {
  const text = column.mapsTo === 'json' ? constantOf(mask) : undefined
  if (!text) return mask
  const json = isJson(text) ? mask : [dialect.jsonLiteral(text)]
  return dialect.typing.strict && column.baseType ? sql`CAST(${json} AS ${column.baseType})` : json
}

/** Where several masks apply to one cell, the one that shows least wins. */
export function revealed(mask: CellMask): number {
  if (typeof mask === 'string') return mask === 'null' ? -3 : -2
  return 'sql' in mask ? -1 : mask.keepLast
}

export function isTextual(column: Column, cases: readonly MaskedWhere[]): boolean {
  if (column.mapsTo === 'json') return false
  return column.kind === 'text' || cases.some(({ mask }) => givesText(mask))
}

/** In a JSON column it is a JSON string, so that the other cells keep their type. */
function literalIn({ mapsTo }: Column, dialect: Dialect, maskLiteral: string): string {
  if (mapsTo !== 'json') return dialect.literal(maskLiteral)
  return dialect.jsonLiteral(maskLiteral)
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
    dialect.typing.hasCharsetPerColumn &&
    !isAscii(maskLiteral) &&
    !column.collation?.startsWith('utf8mb4')
  const converts = isText && (column.kind !== 'text' || lacksCharacters)
  const value = converts ? dialect.asText(stored) : stored
  // Beside a plain text, the other cells of a citext or a char(n) would become plain text too.
  const typed = (text: Sql): Sql =>
    column.kind === 'text' && column.baseType ? sql`CAST(${text} AS ${column.baseType})` : text
  const maskSql = (mask: CellMask): Sql | string => {
    if (typeof mask === 'string')
      return mask === 'null' ? 'NULL' : literalIn(column, dialect, maskLiteral)
    if ('keepLast' in mask) return typed(dialect.keepLast(value, mask.keepLast))
    return converts ? dialect.asText(mask.sql) : typed(ownSql(column, mask.sql, dialect))
  }

  const last = cases.findIndex(({ when }) => when === TRUE)
  const reachable = last < 0 ? cases : cases.slice(0, last + 1)
  const [only] = reachable
  // A mask's own SQL may give any type.
  if (last === 0 && only && typeof only.mask === 'object' && 'sql' in only.mask)
    return ownSql(column, only.mask.sql, dialect)
  const branches = join(
    reachable.map(({ when, mask }) => sql`WHEN ${when} THEN ${maskSql(mask)}`),
    ' ',
  )
  const choice = sql`CASE ${branches} ELSE ${value} END`
  const isNullOnly = !isText && reachable.every(({ mask }) => mask === 'null')
  const isShown = sql`CASE ${branches} ELSE 1 END`
  if (!dialect.typing.hasAffinity) {
    // A CASE widens INT UNSIGNED to BIGINT, which the driver gives as text. NULLIF keeps the type.
    return dialect.typing.caseWidensUnsigned &&
      isNullOnly &&
      last < 0 &&
      UNSIGNED_INT.test(column.type)
      ? sql`NULLIF(${stored}, IF(${isShown}, NULL, ${stored}))`
      : sql`(${choice})`
  }

  // In SQLite a CASE has no affinity and no collation, so `money = '5'` would turn false.
  const collation = column.collation ? ` COLLATE ${dialect.quote(column.collation)}` : ''
  if (isText) return sql`(CAST(${choice} AS TEXT)${collation})`
  return sql`(${isNullOnly ? sql`(SELECT ${stored} WHERE ${isShown})` : choice}${collation})`
}
