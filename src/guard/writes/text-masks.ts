// Recognizes masks that are text, also after the ORM has parsed one into an invalid date or a NaN.
// It goes by every mask that the policy has for the column, since a user may send back one that
// they read in another function.

import { isDate } from 'node:util/types'
import type { Dialect } from '../../sql/dialect'
import { FALSE, or, sql, type Sql } from '../../sql/fragment'
import type { Column } from '../../catalog/schema'
import { constantOf, isForeignText } from '../../strategies/masks'
import type { TableRules } from '../../strategies/table-rules'

// TypeORM cuts or pads each part of a date to its width.
const INVALID_DATE = /^0?NaN-N?aN-N?aN/
/** A shorter mask, such as `-`, is part of too many honest values. */
export const MIN_DISTINCTIVE_LENGTH = 4

export function isNull(given: unknown): boolean {
  return given === null || given === undefined || isUnparsed(given)
}

/** `isNull` in SQL. */
export function isNullInSql(value: Sql, column: Column, dialect: Dialect): Sql {
  return or([sql`((${value}) IS NULL)`, dialect.typing.isNotANumber?.(value, column.kind) ?? FALSE])
}

/** What is left of a text that was parsed as a number or a date. */
function isUnparsed(given: unknown): boolean {
  if (typeof given === 'number') return Number.isNaN(given)
  return isDate(given)
    ? Number.isNaN(given.getTime())
    : typeof given === 'string' && INVALID_DATE.test(given)
}

/** The texts that the user's `sql` masks spell out, which a column's transformer lets pass. */
export function untransformedTexts(rules: TableRules, column: Column): string[] {
  if (!column.transformed) return []
  return rules
    .maskCases(column)
    .flatMap(({ mask }) => (typeof mask === 'object' && 'sql' in mask ? mask.sql : []))
    .flatMap((part) => (typeof part === 'string' ? (part.match(/'(?:[^']|'')*'/g) ?? []) : []))
    .flatMap((quoted) => constantOf([quoted]) || [])
}

export function isOneOf(value: Sql, texts: readonly string[], dialect: Dialect): Sql {
  return or(texts.map((text) => sql`(${dialect.asText(value)} = ${dialect.literal(text)})`))
}

/** Tells the texts that some user, in some function, reads in place of a column. */
export class TextMasks {
  static of({ governance, relation, shape }: TableRules, column: Column): TextMasks | undefined {
    const masks = governance.masksOf(relation, column)
    const counts = masks.flatMap((mask) =>
      typeof mask === 'object' && 'keepLast' in mask ? mask.keepLast : [],
    )
    // A text column falls back on the literal wherever its own mask can't be used.
    const hasLiteral = masks.includes('literal') || (masks.length > 0 && column.kind === 'text')
    const constants = masks.flatMap((mask) => {
      const text = typeof mask === 'object' && 'sql' in mask ? constantOf([mask.sql]) : undefined
      return text !== undefined && isForeignText(column, text) ? [text] : []
    })
    if (!hasLiteral && counts.length + constants.length === 0) return undefined
    const literals = [shape.policy.settings.maskLiteral, ...constants].flatMap((text) =>
      column.mapsTo === 'json' ? [text, JSON.stringify(text)] : [text],
    )
    return new TextMasks(column, literals, [...new Set(counts)])
  }

  private constructor(
    private readonly column: Column,
    readonly literals: readonly string[],
    /** Of the `keepLast` masks. */
    readonly counts: readonly number[],
  ) {}

  isLiteral(given: unknown): boolean {
    return typeof given === 'string' && this.literals.includes(given)
  }

  /** Whether it has the form of a `keepLast` mask. */
  isPartial(given: unknown): boolean {
    if (typeof given !== 'string' || !given.startsWith('*')) return false
    const characters = [...given]
    return this.counts.some((count) =>
      characters
        .slice(0, characters.length > count ? characters.length - count : undefined)
        .every((each) => each === '*'),
    )
  }

  /** Whether a mask is part of it, as in `no access!` or `+86 *******5678`. */
  isInside(given: unknown): boolean {
    if (typeof given !== 'string') return false
    const lower = given.toLowerCase()
    const isPart = (literal: string): boolean =>
      literal.length >= MIN_DISTINCTIVE_LENGTH && lower.includes(literal.toLowerCase())
    return this.literals.some(isPart) || (this.counts.length > 0 && given.includes('***'))
  }

  /** `isLiteral` or `isPartial`, in SQL. A partial mask is what masking leaves as it is. */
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
}
