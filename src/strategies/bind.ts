import { isDate } from 'node:util/types'
import type { Dialect } from '../sql/dialect'
import type { Slot, Sql } from '../sql/fragment'
import { toTemplate } from '../sql/template'
import type { Grant } from './grant'

/** A user's attribute, or one of our own values, in the form that the driver compares rightly. */
export function driverValue(given: unknown, dialect: Dialect, asText = false): unknown {
  if (asText && (typeof given === 'number' || typeof given === 'bigint')) return String(given)
  if (typeof given === 'boolean' && dialect.name !== 'postgres')
    return driverValue(Number(given), dialect, asText)
  // The form in which TypeORM stores a moment there.
  if (dialect.name === 'sqlite' && isDate(given))
    return given.toISOString().slice(0, -1).replace('T', ' ')
  return given
}

/** What to bind to a slot. `given` are the application's own parameters. */
export function valueOf(
  slot: Slot,
  dialect: Dialect,
  grant?: Grant,
  given: readonly unknown[] = [],
): unknown {
  if ('argument' in slot)
    return slot.derive ? slot.derive(given[slot.argument]) : given[slot.argument]
  if ('value' in slot) return driverValue(slot.value, dialect)
  const whole = grant?.values[slot.grantValue]
  return driverValue(
    slot.item === undefined ? whole : (whole as unknown[])[slot.item],
    dialect,
    slot.asText,
  )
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

/** For a driver that binds its parameters rather than pasting them. */
export function toDriver(
  statement: Sql | string,
  dialect: Dialect,
): { text: string; parameters: unknown[] } {
  if (typeof statement === 'string') return { text: statement, parameters: [] }
  const { text, slots } = toTemplate(statement, dialect)
  return { text, parameters: slots.map((slot) => valueOf(slot, dialect)) }
}
