import type { Dialect } from '../../sql/dialect'
import type { Column } from '../../catalog/schema'
import type { ExampleValue } from '../findings'
import { hasDecimals, type Literal } from '../logic/scale'

/**
 * How a column's values compare. Columns with one `key` share an order; a comparison across two
 * keys converts one side, so nothing is assumed of it.
 */
export interface Family {
  readonly key: string
  /** All but numbers are put in order by the database. `unordered` values only have equality. */
  readonly sort: 'number' | 'text' | 'date' | 'time' | 'uuid' | 'label' | 'unordered'
  /** Whether a comparison with the literal means what it seems to. */
  readonly accepts: (literal: Literal) => boolean
  /** The value as an example shows it, or nothing if the column can't hold it. */
  readonly present: (value: Literal) => ExampleValue | undefined
  /** The database holds the column to so many decimals. */
  readonly decimals?: number
}

// MySQL sorts by only the start of a longer text.
const LONGEST_TEXT = 200
// No zone, and none of PostgreSQL's words such as 'today'.
const DATE = /^[1-9]\d{3}-\d\d-\d\d([ T]\d\d:\d\d(:\d\d(\.\d{1,6})?)?)?$/
const TIME = /^\d\d:\d\d(:\d\d)?$/
const UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i
const INTEGER_BITS = new Map([
  ['tinyint', 8],
  ['smallint', 16],
  ['mediumint', 24],
  ['int', 32],
  ['integer', 32],
  ['bigint', 64],
])

export function familyOf(column: Column, dialect: Dialect): Family {
  const type = column.type.toLowerCase()
  const family = dialect.analysis.ignoresDeclaredTypes
    ? affinityFamily(column, type)
    : declaredFamily(column, type, dialect)
  return family ?? { key: type, sort: 'unordered', accepts: () => false, present: (value) => value }
}

/** SQLite enforces no length and no precision: an INTEGER column can hold 1.5. */
function affinityFamily({ kind, collation = '' }: Column, type: string): Family | undefined {
  if (!type.includes('int') && /char|clob|text/.test(type)) return texts(`text ${collation}`)
  if (type === '' || type.includes('blob')) return undefined
  if (kind === 'number' || kind === 'boolean') return numbers('number')
  if (kind !== 'time') return undefined
  return type === 'time'
    ? matching(`time ${collation}`, 'time', TIME)
    : matching(`date ${collation}`, 'date', DATE)
}

function declaredFamily(
  { kind, collation }: Column,
  type: string,
  dialect: Dialect,
): Family | undefined {
  const [, size, scale = '0'] = /\((\d+)(?:, ?(-?\d+))?\)/.exec(type) ?? []
  const name = type.replace(/\(.*\)| unsigned| zerofill/gs, '')
  const lowest = type.includes('unsigned') ? 0 : -Infinity
  const exact = (decimals: number, limit: number): Family => ({
    ...numbers(
      'exact',
      (value) => hasDecimals(value, decimals) && Math.abs(value) < limit && value >= lowest,
    ),
    decimals,
  })

  const bits = INTEGER_BITS.get(name)
  if (bits) return exact(0, 2 ** (lowest === 0 ? bits : bits - 1))
  if (name === 'numeric' || name === 'decimal') {
    return size
      ? exact(Math.max(0, Number(scale)), 10 ** (Number(size) - Number(scale)))
      : numbers('exact')
  }
  // MySQL compares `double(5,2)` with a tolerance, and PostgreSQL rounds a list to `real`.
  if (/^double( precision)?$/.test(name) && !size)
    return numbers('double', (value) => value >= lowest)
  if ((name === 'real' || name === 'float') && !size) {
    const isSingle = (value: Literal): boolean => Math.fround(Number(value)) === value
    return { ...numbers('single', isSingle), accepts: isSingle }
  }
  if (name === 'boolean') {
    return { ...numbers(name), decimals: 0, present: (value) => [false, true][Number(value)] }
  }
  if (/^(date|datetime|timestamp.*)$/.test(name)) {
    const fits = (value: Literal): boolean =>
      (name === 'date' ? /^.{10}$/ : /^[^.]*$/).test(String(value))
    return {
      ...matching(name, 'date', DATE),
      present: (value) => (fits(value) ? value : undefined),
    }
  }
  if (/^time( without time zone)?$/.test(name)) return matching(name, 'time', TIME)

  const length = Number(size ?? Infinity)
  if (dialect.analysis.spellsOutEnums) {
    if (!collation || name === 'set') return undefined
    if (name !== 'enum') return texts(`text ${collation}`, length)
    const labels = labelsOf(type)
    const present = (value: Literal): Literal | undefined =>
      labels.includes(String(value).toLowerCase()) ? value : undefined
    return { ...texts(`${type} ${collation}`), present }
  }
  if (name === 'uuid') return matching(name, 'uuid', UUID)
  if (/^(text|character( varying)?|citext)$/.test(name)) {
    return texts(`${name === 'character varying' ? 'text' : name} ${collation}`, length)
  }
  // An enum, if the database turns out to have labels for it.
  return kind === 'number' || kind === 'time' ? undefined : { ...texts(type), sort: 'label' }
}

/** The labels in MySQL's `enum('a','b')`. */
export function labelsOf(type: string): string[] {
  return [...type.matchAll(/'((?:[^']|'')*)'/g)].map(([, label = '']) =>
    label.replaceAll("''", "'"),
  )
}

export function numbers(key: string, fits: (value: number) => boolean = () => true): Family {
  return {
    key,
    sort: 'number',
    accepts: (literal) => typeof literal === 'number',
    present: (value) => (fits(Number(value)) ? value : undefined),
  }
}

function texts(key: string, length = Infinity): Family {
  return {
    key,
    sort: 'text',
    accepts: (literal) => typeof literal === 'string' && literal.length <= LONGEST_TEXT,
    present: (value) => (String(value).length <= length ? value : undefined),
  }
}

function matching(key: string, sort: Family['sort'], form: RegExp): Family {
  return {
    ...texts(key),
    sort,
    accepts: (literal) => typeof literal === 'string' && form.test(literal),
  }
}
