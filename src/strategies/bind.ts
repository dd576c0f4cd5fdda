import { isDate } from 'node:util/types'
import type { Dialect } from '../sql/dialect'
import type { Conversion, Slot, Sql } from '../sql/fragment'
import { Numeral, withNumerals } from '../sql/numerals'
import { toTemplate, type Template } from '../sql/template'
import { asMoment } from './conditions/value-types'
import type { Grant } from './grant'

/** The application's own parameters. */
interface Arguments {
  readonly values: readonly unknown[]
  readonly hasNumerals?: boolean
  readonly named?: readonly unknown[]
}

interface Driver {
  readonly dialect: Dialect
  paste?(text: string, parameters: unknown): string
}

interface Bound {
  readonly text: string
  readonly parameters: unknown[]
}

// A statement may use a long list many times, and a request may run many statements.
const packedLists = new WeakMap<readonly unknown[], Record<string, unknown>>()

function packed(list: readonly unknown[], dialect: Dialect, conversion: Conversion): unknown {
  let known = packedLists.get(list)
  if (!known) packedLists.set(list, (known = {}))
  return (known[`${!conversion.asText} ${!conversion.asMoment}`] ??= dialect.lists.pack(
    list.map((item) => driverValue(item, dialect, conversion)),
  ))
}

/** A user's attribute, or one of our own values, in the form that the driver compares rightly. */
export function driverValue(
  found: unknown,
  dialect: Dialect,
  conversion: Conversion = {},
): unknown {
  const given = conversion.asMoment ? asMoment(found) : found
  if (Array.isArray(given)) return packed(given, dialect, conversion)
  if (conversion.asText && (typeof given === 'number' || typeof given === 'bigint'))
    return String(given)
  if (typeof given === 'boolean' && !dialect.typing.hasBooleans)
    return driverValue(Number(given), dialect, conversion)
  // The format in which TypeORM stores dates in SQLite.
  if (dialect.typing.storesTimeAsText && isDate(given))
    return given.toISOString().slice(0, -1).replace('T', ' ')
  return given
}

/** What to bind to a slot. `given` are the application's own parameters. */
function valueOf(
  slot: Slot,
  dialect: Dialect,
  grant?: Grant,
  given: readonly unknown[] = [],
): unknown {
  if ('argument' in slot)
    return slot.derive ? slot.derive(given[slot.argument]) : given[slot.argument]
  if ('value' in slot) return driverValue(slot.value, dialect)
  return driverValue(grant?.values[slot.grantValue], dialect, slot)
}

/** Binds the grant's values. A piece with no slots stays itself: TRUE is known by identity. */
export function withValues(piece: Sql, grant: Grant): Sql {
  if (piece.every((part) => typeof part === 'string')) return piece
  const { dialect } = grant.shape.policy.settings
  return piece.map((part) =>
    typeof part !== 'string' && 'grantValue' in part
      ? { value: valueOf(part, dialect, grant) }
      : part,
  )
}

/** The text and the parameters to send. */
export function bindTemplate(
  template: Template,
  driver: Driver,
  grant?: Grant,
  given?: Arguments,
): Bound {
  const { dialect } = driver
  const { text, slots, pieces } = withinLimit(template, dialect, grant, given)
  const parameters = slots.map((slot) => valueOf(slot, dialect, grant, given?.values))
  if (given?.hasNumerals && pieces) return withNumerals(pieces, parameters)
  if (given?.named) parameters.push(...given.named)
  if (!pieces || !driver.paste) return { text, parameters }
  const pasted = pieces.map((piece, index) =>
    index < slots.length ? piece + driver.paste?.('?', [parameters[index]]) : piece,
  )
  return { text: pasted.join(''), parameters: [] }
}

/**
 * Where the guard's parameters would take a statement over the driver's limit, they are written into
 * its text. Each of the application's own stays bound once, so no more are sent than it gave.
 */
function withinLimit(
  template: Template,
  dialect: Dialect,
  grant?: Grant,
  given?: Arguments,
): Template {
  const { parameterLimit: limit } = dialect
  const statement =
    template.overfull ?? (given?.named && crowdedByNames(template, dialect, given.named))
  if (!statement || !limit) return template
  const bound = new Set<number>()
  const parts = statement.map((part) => {
    if (typeof part === 'string') return part
    const isArgument = 'argument' in part && !part.derive
    // Numbered placeholders repeat at no cost, and GROUP BY matches expressions by them.
    if (isArgument && !(template.pieces && bound.has(part.argument))) {
      bound.add(part.argument)
      return part
    }
    const found = valueOf(part, dialect, grant, given?.values)
    return ` ${found instanceof Numeral ? found.text : limit.constant(found)} `
  })
  return toTemplate(parts, dialect)
}

/** The template's statement, if SQLite's named parameters take it over the limit. */
function crowdedByNames(
  { slots, pieces = [] }: Template,
  dialect: Dialect,
  named: readonly unknown[],
): Sql | undefined {
  const count = slots.length + named.flatMap((each) => Object.keys(each as object)).length
  if (count <= (dialect.parameterLimit?.most ?? Infinity)) return undefined
  return pieces.flatMap((piece, index) => [piece, slots[index] ?? ''])
}

/** For a driver that binds its parameters rather than pasting them. */
export function toDriver(statement: Sql | string, dialect: Dialect): Bound {
  if (typeof statement === 'string') return { text: statement, parameters: [] }
  return bindTemplate(toTemplate(statement, dialect), { dialect })
}
