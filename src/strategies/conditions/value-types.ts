// Which values a column's type can be compared with. Given any other, PostgreSQL raises an error,
// and MySQL and SQLite quietly find no match, or a false one: either would void a deny.
import { isIP } from 'node:net'
import { isDate } from 'node:util/types'
import type { Dialect } from '../../sql/dialect'
import type { Column } from '../../catalog/schema'

export interface ValueType {
  /** Equal for two types that take the same values. */
  readonly key: string
  readonly takes: (value: unknown) => boolean
  /** Set for a type of numbers. */
  readonly numbers?: 'whole' | 'any'
}

export type Typed = Pick<Column, 'type' | 'baseType' | 'labels'> & Partial<Pick<Column, 'kind'>>

const DECIMAL = /^[+-]?\d+(\.\d+)?$/
const UUID_TEXT = /^([\da-f]{4}-?){7}[\da-f]{4}$/i
const CLOCK = String.raw`(([01]?\d|2[0-3]):[0-5]\d(:[0-5]\d(\.\d{1,9})?)?|24:00(:00)?) ?(Z|UTC|[+-](0\d|1[0-5])(:?[0-5]\d)?)?`
const CLOCK_TEXT = new RegExp(`^${CLOCK}$`)
const MOMENT_TEXT = new RegExp(String.raw`^(\d{4})-(\d\d?)-(\d\d?)([T ]${CLOCK})?$`)
const INTEGER_NAME = /^(tiny|small|medium|big)?int(?:eger|([248]))?\b/
const BITS: Readonly<Record<string, number>> = { tiny: 8, small: 16, medium: 24, big: 64 }

const isText = (value: unknown): value is string => typeof value === 'string'

export function isNumeric(value: unknown): value is number | bigint | string {
  const isNumber = typeof value === 'number' || typeof value === 'bigint'
  return (isNumber || (isText(value) && DECIMAL.test(value))) && Number.isFinite(Number(value))
}

/** The items of a text such as `{1,2}`, which PostgreSQL reads as an array. */
export function itemsInText(found: unknown): string[] | undefined {
  if (typeof found !== 'string' || !found.startsWith('{') || !found.endsWith('}')) return undefined
  const items = found.slice(1, -1).match(/"[^"]*"|[^,]+/g) ?? []
  return items.map((item) => item.trim().replace(/^"(.*)"$/, '$1'))
}

function numberType(
  key: string,
  numbers: 'whole' | 'any',
  { typing }: Dialect,
  isInRange: (value: number | bigint | string) => boolean,
): ValueType {
  return {
    key,
    numbers,
    takes: (value) =>
      typeof value === 'boolean' ? !typing.strict : isNumeric(value) && isInRange(value),
  }
}

export const anyNumber = (dialect: Dialect): ValueType =>
  numberType('number', 'any', dialect, () => true)

function integerType(bits: number, unsigned: boolean, dialect: Dialect): ValueType {
  const least = unsigned ? 0n : -(2n ** BigInt(bits - 1))
  const most = least + 2n ** BigInt(bits) - 1n
  const [low, high] = [Number(least), Number(most)]
  return numberType(`${least} to ${most}`, 'whole', dialect, (value) => {
    const near = Number(value)
    if (Math.abs(near) < Number.MAX_SAFE_INTEGER) return near >= low && near <= high
    // A driver writes a large number by its shortest digits, which may lie beyond its exact value.
    const digits = String(value)
    if (digits.includes('e')) return false
    const whole = BigInt(digits.replace(/\..*/, ''))
    return whole >= least && whole <= most
  })
}

function fitsSinglePrecision(value: number | bigint | string): boolean {
  const rounded = Math.fround(Number(value))
  return Number.isFinite(rounded) && (rounded !== 0 || Number(value) === 0)
}

const TEXT: ValueType = { key: 'text', takes: (value) => !Buffer.isBuffer(value) }

const UUID: ValueType = {
  key: 'uuid',
  takes: (value) =>
    isText(value)
      ? UUID_TEXT.test(value.replace(/^\{(.*)\}$/, '$1'))
      : Buffer.isBuffer(value) && value.length === 16,
}

export const MOMENT: ValueType = {
  key: 'moment',
  takes(value) {
    if (isDate(value)) return value.getUTCFullYear() >= 1 && value.getUTCFullYear() <= 9999
    const [year = 0, month = 0, day = 0] =
      (isText(value) ? MOMENT_TEXT.exec(value) : null)?.slice(1, 4).map(Number) ?? []
    // Date takes February 30 for a day in March.
    return year > 0 && new Date(Date.UTC(year, month - 1, day)).getUTCMonth() === month - 1
  },
}

/**
 * ISO 8601 text with a `T` or a zone, as its Date, also inside PostgreSQL's `{a,b}`. A database would
 * compare it as text, or drop its offset.
 */
export function asMoment(value: unknown): unknown {
  if (!isText(value) || !/[TZ]|:.*[+-]/.test(value)) return value
  if (value.startsWith('{')) return itemsInText(value) ?? value
  const [, year, month = '', day = '', time, clock = ''] = MOMENT_TEXT.exec(value) ?? []
  if (time === undefined) return value
  const zone = time
    .slice(clock.length + 1)
    .trim()
    .replace('UTC', 'Z')
    .replace(
      /^([+-]\d\d):?(\d\d)?$/,
      (_, hours: string, minutes?: string) => `${hours}:${minutes ?? '00'}`,
    )
  const date = `${year}-${month.padStart(2, '0')}-${day.padStart(2, '0')}`
  return new Date(`${date}T${clock.replace(/^\d:/, '0$&')}${zone}`)
}

const ADDRESS: ValueType = {
  key: 'address',
  takes(value) {
    const [, address = '', prefix = '0'] =
      (isText(value) ? /^([^/%]+)(?:\/(\d+))?$/.exec(value) : null) ?? []
    const version = isIP(address)
    return version > 0 && Number(prefix) <= (version === 4 ? 32 : 128)
  },
}

const JSON_TEXT: ValueType = {
  key: 'json',
  takes(value) {
    try {
      JSON.parse(String(value))
      return true
    } catch {
      return false
    }
  },
}

function enumType(labels: readonly string[], fold: (label: string) => string): ValueType {
  const known = new Set(labels.map(fold))
  return { key: JSON.stringify(labels), takes: (value) => known.has(fold(String(value))) }
}

/** For an array, the type of its items. Undefined for a type whose values we can't tell. */
export function valueTypeOf(typed: Typed, dialect: Dialect): ValueType | undefined {
  const { typing } = dialect
  const spelt = typed.baseType ?? typed.type
  const name = spelt.toLowerCase().replace(/(\[\])+$/, '')
  if (typed.labels) return enumType(typed.labels, (label) => label)
  if (name.startsWith("enum('")) {
    const labels = [...spelt.matchAll(/'((?:[^']|'')*)'/g)].map(([, label = '']) =>
      label.replaceAll("''", "'").replaceAll('\\\\', '\\'),
    )
    return enumType(labels, (label) => dialect.columnKey(label.trimEnd()))
  }
  const [integer, size = '', bytes] = INTEGER_NAME.exec(name) ?? []
  if (integer) {
    const bits = typing.integerBits ?? BITS[size] ?? Number(bytes ?? 4) * 8
    return integerType(bits, !typing.integerBits && name.includes('unsigned'), dialect)
  }
  if (typing.strict && /^(real|float4)$/.test(name))
    return numberType('real', 'any', dialect, fitsSinglePrecision)
  if (typed.kind === 'number' || /^(numeric|decimal|double|float\d?|year|signed)\b/.test(name))
    return anyNumber(dialect)
  if (/^bool(ean)?$/.test(name))
    return { key: 'boolean', takes: (value) => isBoolean(value, dialect) }
  if (/^(date|datetime|timestamp|timestamptz)\b/.test(name)) return MOMENT
  if (/^time(tz)?\b/.test(name)) {
    return {
      key: 'time',
      takes: (value) => (isText(value) ? CLOCK_TEXT.test(value) : isDate(value) && !typing.strict),
    }
  }
  if (name === 'uuid') return UUID
  if (/^(inet[46]?|cidr)$/.test(name)) return ADDRESS
  if (name === 'jsonb' && typing.strict) return JSON_TEXT
  return typed.kind === 'text' || /^(text|varchar|character|bpchar)\b/.test(name) ? TEXT : undefined
}

function isBoolean(value: unknown, { typing }: Dialect): boolean {
  return typeof value === 'boolean' || typing.booleanText.test(String(value))
}
