import type { Dialect } from './dialect'
import { tokenize } from './lexer'
import { END, words } from './token'

/** A number as it was written. It takes a parameter's place, and goes back into the text. */
export class Numeral {
  constructor(readonly text: string) {}
}

interface Bound {
  readonly text: string
  readonly values: readonly unknown[]
}

// A longer statement seldom comes again.
const MAX_LENGTH = 10_000
const COMPARES_NUMBER = /(?:[=<>] ?|IN \()\d/
const BEFORE_NUMERAL = words('= == <> != < > <= >= ( ,')
const STARTS_CONDITIONS = words('FROM WHERE')
// There a number's value bears on the plan: as a label, a position, a default or a mask sent back.
const ENDS_CONDITIONS = words('SELECT VALUES SET RETURNING BY')

/**
 * Makes `WHERE id = ?` of `WHERE id = 7`. TypeORM writes numbers into SQLite's text, and each id
 * would need a plan of its own. Undefined where there is nothing to gain.
 */
export function withoutNumerals({ text, values }: Bound, dialect: Dialect): Bound | undefined {
  if (!dialect.getsNumbersInline || text.length > MAX_LENGTH || !COMPARES_NUMBER.test(text))
    return undefined
  const merged: unknown[] = []
  let general = ''
  let copiedUpTo = 0
  let parameters = 0
  let bracketEnd = -1
  let inConditions = false
  let previous = END

  tokenize(text, dialect).forEach((token, index) => {
    const { kind, key, start, end, link } = token
    if (kind === 'parameter') merged.push(values[parameters++])
    else if (kind === 'number' && inConditions && BEFORE_NUMERAL.has(previous.key)) {
      merged.push(new Numeral(text.slice(start, end)))
      general += `${text.slice(copiedUpTo, start)}?`
      copiedUpTo = end
    } else if (index > bracketEnd) {
      if (key === '(') bracketEnd = link
      else if (ENDS_CONDITIONS.has(key)) inConditions = false
      else if (STARTS_CONDITIONS.has(key) && previous.key !== 'DISTINCT') inConditions = true
    }
    previous = token
  })
  if (copiedUpTo === 0 || parameters !== values.length) return undefined
  return { text: general + text.slice(copiedUpTo), values: merged }
}

/** Joins a template's pieces, with the numerals among the values written back. */
export function withNumerals(
  pieces: readonly string[],
  values: readonly unknown[],
): { text: string; parameters: unknown[] } {
  const parameters: unknown[] = []
  let text = pieces[0] ?? ''
  values.forEach((each, index) => {
    if (!(each instanceof Numeral)) parameters.push(each)
    text += (each instanceof Numeral ? each.text : '?') + pieces[index + 1]
  })
  return { text, parameters }
}
