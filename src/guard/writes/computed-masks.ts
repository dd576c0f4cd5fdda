// Compares a value that is sent for a cell with the cell's `sql` mask. On its way through the driver,
// an entity and a form, a mask changes its spelling: 4000 comes back as '4000', and a moment gains
// '.000'. So both are read in the column's type. Where that can't tell them apart, it is in doubt.

import type { Column } from '../../catalog/schema'
import type { Dialect } from '../../sql/dialect'
import { and, FALSE, or, sql, TRUE, type Sql } from '../../sql/fragment'

export interface Likeness {
  /** The value is the mask, which is not NULL. */
  readonly isSame: Sql
  /** If it is not, it may still be what the application made of the mask. */
  readonly isInDoubt: Sql
  /** The mask is no value of the type, so that parsing it leaves NULL, NaN or an invalid date. */
  readonly isUnparsed: Sql
}

/** `cell` is all that the user reads there, which decides the type that the mask comes in. */
interface Compared {
  readonly mask: Sql
  readonly cell: Sql
  readonly sent: Sql
}

/** A Date has no microseconds. */
const SECONDS_LOST = '0.0011'
const SECONDS_BETWEEN_ZONES = String(26 * 3600)

const isNull = (value: Sql): Sql => sql`((${value}) IS NULL)`

export function likenessOf(column: Column, dialect: Dialect, compared: Compared): Likeness {
  const [mask, sent] = [dialect.asText(compared.mask), dialect.asText(compared.sent)]
  const typed = byType(column, dialect, { mask, sent, cell: compared.cell })
  if (typed) return { ...typed, isSame: or([sql`(${mask} = ${sent})`, typed.isSame]) }
  // As a plain text, a char(n) or a citext would compare differently.
  const asStored = (value: Sql): Sql => {
    if (column.kind !== 'text') return value
    return column.baseType ? sql`CAST(${value} AS ${column.baseType})` : dialect.asText(value)
  }
  return {
    isSame: dialect.same(asStored(compared.mask), asStored(compared.sent)),
    // The parts of a list or a structure that the mask left out are missing from every edit of it.
    isInDoubt: column.kind === 'other' ? TRUE : FALSE,
    isUnparsed: isNull(compared.mask),
  }
}

function byType(column: Column, dialect: Dialect, texts: Compared): Likeness | undefined {
  const { mask, sent } = texts
  const type = (column.baseType ?? column.type).toLowerCase()
  if (column.mapsTo === 'json' || /^jsonb?$/.test(type)) {
    const isUnparsed = or([isNull(mask), sql`(${mask} = 'null')`])
    return { isSame: dialect.comparisons.sameJson(mask, sent), isInDoubt: TRUE, isUnparsed }
  }
  if (column.mapsTo === 'boolean' || column.kind === 'boolean') return asBooleans(dialect, texts)
  if (column.kind === 'number') return asNumbers(column, dialect, texts)
  const isMoment = column.kind === 'time' && /^(date|timestamp)/.test(type)
  return isMoment ? asMoments(type === 'date', dialect, texts) : undefined
}

function asBooleans({ comparisons }: Dialect, { mask, cell, sent }: Compared): Likeness {
  const isFalse = (text: Sql): Sql => sql`(LOWER(${text}) IN ('0', '0.0', 'f', 'false'))`
  return {
    isSame: sql`(${isFalse(mask)} = ${isFalse(sent)})`,
    // An entity takes the text 'false' for true.
    isInDoubt: and([comparisons.isText(cell), isFalse(mask)]),
    isUnparsed: isNull(mask),
  }
}

function asNumbers({ type }: Column, { comparisons }: Dialect, texts: Compared): Likeness {
  const [mask, sent] = [comparisons.number(texts.mask), comparisons.number(texts.sent)]
  const apart = sql`ABS(${mask} - ${sent})`
  const scale = /^(?:dec|num)\w*\(\d+(?:, ?(\d+))?\)/i.exec(type)
  // An entity cuts off a mask's further digits, and an upsert rounds them.
  let isRounded = FALSE
  if (scale) isRounded = sql`(${apart} < 0.501e-${scale[1] ?? '0'})`
  else if (/int/i.test(type)) isRounded = sql`(${apart} < 1 AND ${sent} = ROUND(${sent}))`
  const isNear = /^(real|float)/i.test(type) ? sql`(${apart} < ABS(${mask}) * 1e-5)` : FALSE
  return {
    isSame: or([sql`(${mask} = ${sent})`, isRounded]),
    isInDoubt: and([sql`(${texts.mask} IS NOT NULL)`, or([isNull(apart), isNear])]),
    isUnparsed: isNull(mask),
  }
}

function asMoments(isDay: boolean, { comparisons }: Dialect, texts: Compared): Likeness {
  const cut = (text: Sql): Sql => (isDay ? sql`SUBSTR(${text}, 1, 10)` : text)
  const mask = cut(texts.mask)
  const apart = comparisons.secondsApart(mask, cut(texts.sent))
  const mayBeShifted = isDay
    ? FALSE
    : and([comparisons.isZoneOpen(texts.cell), sql`(${apart} <= ${SECONDS_BETWEEN_ZONES})`])
  return {
    isSame: sql`(${apart} < ${SECONDS_LOST})`,
    isInDoubt: and([sql`(${mask} IS NOT NULL)`, or([isNull(apart), mayBeShifted])]),
    isUnparsed: isNull(comparisons.secondsApart(mask, sql`'2000-01-01'`)),
  }
}
