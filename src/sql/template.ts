import type { Dialect } from './dialect'
import type { Slot, Sql } from './fragment'

/** A statement ready to send: its text, and what to bind to each placeholder. */
export interface Template {
  readonly text: string
  readonly slots: readonly Slot[]
  /**
   * The texts between the slots, where we may have to write values in: SQLite's numerals, and all
   * of MySQL's if a `?` in a text would mislead the driver.
   */
  readonly pieces?: readonly string[]
  /** The statement itself, where it has more slots than the driver takes parameters. */
  readonly overfull?: Sql
}

export function toTemplate(statement: Sql, dialect: Dialect): Template {
  const slots: Slot[] = []
  const pieces: string[] = []
  const numbers = new Map<number, number>()
  let pending: string[] = []

  for (const part of statement) {
    if (typeof part === 'string') pending.push(part)
    else if (dialect.placeholders !== 'numbered') {
      slots.push(part)
      pieces.push(pending.join(''))
      pending = []
    } else if ('argument' in part && !part.derive) {
      // An argument keeps one number: GROUP BY matches expressions by it.
      if (!numbers.has(part.argument)) numbers.set(part.argument, slots.push(part))
      pending.push(`$${numbers.get(part.argument)}`)
    } else pending.push(`$${slots.push(part)}`)
  }
  pieces.push(pending.join(''))

  const keepsPieces =
    dialect.getsNumbersInline ||
    (dialect.placeholders === 'pasted' && pieces.some((piece) => piece.includes('?')))
  const template = { text: pieces.join('?'), slots, pieces: keepsPieces ? pieces : undefined }
  const isOverfull = slots.length > (dialect.parameterLimit?.most ?? Infinity)
  return isOverfull ? { ...template, overfull: statement } : template
}
