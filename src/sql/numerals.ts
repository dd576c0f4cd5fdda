// TypeORM writes numbers into SQLite's text, so each id would need a plan of its own, and a
// statement of its own in SQLite. Here they are taken out before the plan is looked up:
//
//   UPDATE orders SET money = 70 WHERE id = 7 AND state = 1    as the application sent it
//   UPDATE orders SET money = ? WHERE id = ? AND state = ?     as it is planned
//   ... SET money = (? | 0) WHERE id = (? | 0) AND state = 1   as SQLite gets it
//
// A number is bound only where that can change neither the meaning nor the choice of an index. Any
// other goes back into the text.
import { LRUCache } from 'lru-cache'
import type { Dialect } from './dialect'
import { isName, nameOf, tokenize } from './lexer'
import { END, words, type Token } from './token'

/** A number as it was written, in a parameter's place. */
export class Numeral {
  constructor(
    readonly text: string,
    readonly isBound: boolean,
  ) {}
}

interface Bound {
  readonly text: string
  readonly values: readonly unknown[]
}

/** What becomes of one of the numbers that `NUMBER` finds. */
interface Place {
  /** A `stored` number is a whole value of a SET or a VALUES. A `key` is compared with a primary key. */
  readonly role: 'stored' | 'key' | 'condition' | undefined
  /** How many of the application's parameters come before it. */
  readonly parametersBefore: number
}

interface Places {
  readonly places: readonly Place[]
  readonly parameters: number
}

// A longer statement seldom comes again.
const MAX_LENGTH = 10_000
const CACHED_CHARACTERS = 500_000
// Other digits in such a place change no token's kind, so one reading serves for them all.
const NUMBER = /([=<>(,]\s*)(\d+(?:\.\d+)?)(?=[\s,);]|$)/g
const EXACT_INTEGER = /^\d{1,15}$/
const BEFORE_NUMERAL = words('= == <> != < > <= >= ( ,')
const STARTS_CLAUSE = words('SELECT FROM WHERE VALUES SET RETURNING BY CONFLICT')
const STARTS_QUERY = words('SELECT WITH VALUES')
const ENDS_ASSIGNMENT = words(', FROM WHERE RETURNING ;')

export class NumeralFinder {
  /** By the text with a 0 for each number. */
  private readonly known = new LRUCache<string, Places>({
    maxSize: CACHED_CHARACTERS,
    sizeCalculation: ({ places }, text) => text.length + 20 * places.length,
  })

  /** `keyNames` are the column keys of the primary keys that have one column. */
  constructor(
    private readonly dialect: Dialect,
    private readonly keyNames: ReadonlySet<string>,
  ) {}

  /** Undefined where there is nothing to gain. */
  takeOut({ text, values }: Bound): Bound | undefined {
    if (text.length > MAX_LENGTH) return undefined
    const pieces: string[] = []
    const numbers: string[] = []
    let copiedUpTo = 0
    NUMBER.lastIndex = 0
    for (let match; (match = NUMBER.exec(text)); copiedUpTo = NUMBER.lastIndex) {
      const number = match[2] as string
      pieces.push(text.slice(copiedUpTo, NUMBER.lastIndex - number.length))
      numbers.push(number)
    }
    if (numbers.length === 0) return undefined
    pieces.push(text.slice(copiedUpTo))
    const { places, parameters } = this.placesIn(pieces)
    if (parameters !== values.length) return undefined

    const merged: unknown[] = []
    let general = pieces[0] as string
    let taken = 0
    places.forEach(({ role, parametersBefore }, index) => {
      const number = numbers[index] as string
      general += (role ? '?' : number) + pieces[index + 1]
      while (taken < parametersBefore) merged.push(values[taken++])
      if (role) merged.push(new Numeral(number, role !== 'condition' && EXACT_INTEGER.test(number)))
    })
    while (taken < parameters) merged.push(values[taken++])
    return merged.length > parameters ? { text: general, values: merged } : undefined
  }

  private placesIn(pieces: readonly string[]): Places {
    const text = pieces.join('0')
    let known = this.known.get(text)
    if (!known) this.known.set(text, (known = this.read(text, pieces)))
    return known
  }

  private read(text: string, pieces: readonly string[]): Places {
    const { dialect, keyNames } = this
    const tokens = tokenize(text, dialect)
    const isKey = (token: Token): boolean =>
      isName(token, dialect) && keyNames.has(dialect.columnKey(nameOf(token, text, dialect)))
    const byOffset = new Map<number, Place>()
    const brackets: number[] = []
    let clause = ''
    let parameters = 0
    tokens.forEach(({ kind, key, start }, at) => {
      if (kind === 'parameter') parameters++
      else if (kind === 'number') {
        const role = roleOf({ tokens, at, brackets, clause, isKey })
        byOffset.set(start, { role, parametersBefore: parameters })
      } else if (key === '(') brackets.push(at)
      else if (key === ')') brackets.pop()
      else if (
        brackets.length === 0 &&
        STARTS_CLAUSE.has(key) &&
        tokens[at - 1]?.key !== 'DISTINCT'
      )
        clause = key
    })
    let offset = -1
    const places = pieces
      .slice(0, -1)
      .map(({ length }) => byOffset.get((offset += length + 1)) ?? IN_QUOTES)
    return { places, parameters }
  }
}

const IN_QUOTES: Place = { role: undefined, parametersBefore: 0 }

interface Position {
  readonly tokens: readonly Token[]
  readonly at: number
  /** The indexes of those that are open. */
  readonly brackets: readonly number[]
  /** The last clause that began outside all brackets. */
  readonly clause: string
  readonly isKey: (token: Token) => boolean
}

/** Elsewhere a number's value bears on the plan, as a label or a position. */
function roleOf({ tokens, at, brackets, clause, isKey }: Position): Place['role'] {
  const tokenAt = (index: number): Token => tokens[index] ?? END
  const [before, after] = [tokenAt(at - 1).key, tokenAt(at + 1)]
  const isItem = (before === '(' || before === ',') && (after.key === ',' || after.key === ')')
  const verb = tokenAt(0).key
  if (clause === 'VALUES')
    return verb === 'INSERT' && isItem && isRowOfValues(tokens, brackets) ? 'stored' : undefined
  if (clause === 'SET') {
    const isAssigned = before === '=' && /^(SET|,)$/.test(tokenAt(at - 3).key)
    const isWhole = after === END || ENDS_ASSIGNMENT.has(after.key)
    return brackets.length === 0 && isAssigned && isWhole ? 'stored' : undefined
  }
  if ((clause !== 'FROM' && clause !== 'WHERE') || !BEFORE_NUMERAL.has(before)) return undefined
  // A subquery's items are labelled by their text, and an upsert's WHERE must match its index's.
  if (verb === 'INSERT' || brackets.some((open) => STARTS_QUERY.has(tokenAt(open + 1).key)))
    return 'condition'
  const open = brackets.at(-1) ?? -1
  const isListed = isItem && tokenAt(open - 1).key === 'IN' && isKey(tokenAt(open - 2))
  return isListed || (before === '=' && isKey(tokenAt(at - 2))) ? 'key' : 'condition'
}

function isRowOfValues(tokens: readonly Token[], [open = -1, inner]: readonly number[]): boolean {
  return inner === undefined && /^(VALUES|,)$/.test(tokens[open - 1]?.key ?? '')
}

/** Joins a template's pieces. better-sqlite3 binds each number as a REAL, which `| 0` undoes. */
export function withNumerals(
  pieces: readonly string[],
  values: readonly unknown[],
): { text: string; parameters: unknown[] } {
  const parameters: unknown[] = []
  let text = pieces[0] ?? ''
  values.forEach((each, index) => {
    if (!(each instanceof Numeral)) parameters.push(each)
    else if (each.isBound) parameters.push(Number(each.text))
    text += !(each instanceof Numeral) ? '?' : each.isBound ? '(? | 0)' : each.text
    text += pieces[index + 1]
  })
  return { text, parameters }
}
