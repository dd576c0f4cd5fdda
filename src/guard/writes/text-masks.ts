import { isDate } from 'node:util/types'
import type { Dialect } from '../../sql/dialect'
import { or, sql, type Sql } from '../../sql/fragment'
import type { Column } from '../../strategies/schema'
import type { TableRules } from '../../strategies/table-rules'

// TypeORM cuts or pads each part of a date to its width.
const INVALID_DATE = /^0?NaN-N?aN-N?aN/

export function isNull(given: unknown): number {
  return Number(given === null || given === undefined || isUnparsed(given))
}

export function isTrueValue(given: unknown): number {
  return Number(given === true || given === 1)
}

/** `isNull` in SQL. Only PostgreSQL takes NaN as a value, and only SQLite an invalid date. */
export function isNullInSql(value: Sql, column: Column, dialect: Dialect): Sql {
  const isMissing = sql`((${value}) IS NULL)`
  if (dialect.name === 'postgres' && column.kind === 'number')
    return or([isMissing, sql`(${dialect.asText(value)} = 'NaN')`])
  if (dialect.name !== 'sqlite' || column.kind === 'text') return isMissing
  return or([isMissing, sql`((${value}) GLOB '*NaN-*aN-*aN*')`])
}

/** What is left of a text that was parsed as a number or a date. */
function isUnparsed(given: unknown): boolean {
  if (typeof given === 'number') return Number.isNaN(given)
  return isDate(given)
    ? Number.isNaN(given.getTime())
    : typeof given === 'string' && INVALID_DATE.test(given)
}

/** Tells the texts that some user, in some function, reads in place of a column. */
export class TextMasks {
  static readonly same = (given: unknown): unknown => given

  static of({ governance, relation, shape }: TableRules, column: Column): TextMasks | undefined {
    const masks = governance.masksOf(relation, column)
    const counts = masks.flatMap((mask) =>
      typeof mask === 'object' && 'keepLast' in mask ? mask.keepLast : [],
    )
    // A text column falls back on the literal wherever its own mask can't be used.
    const hasLiteral = masks.includes('literal') || (masks.length > 0 && column.kind === 'text')
    if (!hasLiteral && counts.length === 0) return undefined
    const { maskLiteral } = shape.policy.settings
    const literals = [
      maskLiteral,
      ...(column.mapsTo === 'json' ? [JSON.stringify(maskLiteral)] : []),
    ]
    return new TextMasks(column, literals, [...new Set(counts)])
  }

  private constructor(
    private readonly column: Column,
    private readonly literals: readonly string[],
    private readonly counts: readonly number[],
  ) {}

  readonly flag = (given: unknown): number => Number(this.includes(given))

  readonly unlessMask = (given: unknown): unknown =>
    this.includes(given) || isUnparsed(given) ? null : given

  /** For a constant as it is written in SQL. */
  isLiteral(written: string, dialect: Dialect): boolean {
    const [, prefix, quote = '', inner] = /^(e?)(['"])([^]*)\2$/i.exec(written) ?? []
    const escape = prefix || dialect.name === 'mysql' ? /''|""|\\[^]/g : /''/g
    const isOtherQuote = (pair: string): boolean =>
      !pair.startsWith('\\') && !pair.startsWith(quote)
    return this.includes(
      inner?.replace(escape, (pair) => (isOtherQuote(pair) ? pair : pair.charAt(1))),
    )
  }

  /** The same test in SQL. A partial mask is what masking leaves as it is. */
  test(value: Sql, dialect: Dialect): Sql {
    // As text, PostgreSQL's bytes would be in hexadecimal.
    const isBytes = this.column.type === 'bytea'
    const text = isBytes ? sql`encode(${value}, 'escape')` : dialect.asText(value)
    const equals = (literal: string): Sql =>
      isBytes ? sql`((${value}) = convert_to(${literal}, 'UTF8'))` : sql`(${text} = ${literal})`
    return or([
      ...this.literals.map((literal) => equals(dialect.literal(literal))),
      ...this.counts.map(
        (count) => sql`(${text} <> '' AND ${text} = ${dialect.keepLast(text, count)})`,
      ),
    ])
  }

  private includes(given: unknown): boolean {
    if (typeof given !== 'string' || given === '') return false
    if (this.literals.includes(given)) return true
    if (!given.startsWith('*')) return false
    const characters = [...given]
    return this.counts.some((count) =>
      characters
        .slice(0, characters.length > count ? characters.length - count : undefined)
        .every((each) => each === '*'),
    )
  }
}
