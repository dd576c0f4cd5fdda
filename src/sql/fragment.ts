/** A place for a bound value in a piece of SQL. */
export type Slot =
  /** The application's own parameter, by its position in the original, or a value made of it. */
  | { readonly argument: number; readonly derive?: (given: unknown) => unknown }
  /** A value of the user's grant, by its position in `Grant.values`. */
  | ({ readonly grantValue: number } & Conversion)
  | { readonly value: unknown }

/** What a value must be turned into, to be compared rightly in its place. */
export interface Conversion {
  readonly asText?: boolean
  readonly asMoment?: boolean
}

/** SQL text with its slots kept apart, so that pieces can be copied and combined freely. */
export type Sql = readonly (string | Slot)[]

/** Joins pieces. A plain string is SQL text; user input goes in through `value()`. */
export function sql(texts: TemplateStringsArray, ...pieces: readonly (string | Sql)[]): Sql {
  const parts: (string | Slot)[] = []
  texts.forEach((text, index) => {
    append(parts, text)
    append(parts, pieces[index] ?? '')
  })
  return parts
}

export function value(bound: unknown): Sql {
  return [{ value: bound }]
}

export function join(pieces: readonly (string | Sql)[], separator: string): Sql {
  const parts: (string | Slot)[] = []
  pieces.forEach((piece, index) => {
    if (index > 0) append(parts, separator)
    append(parts, piece)
  })
  return parts
}

export function append(parts: (string | Slot)[], piece: string | Sql): void {
  if (typeof piece !== 'string') for (const part of piece) parts.push(part)
  else if (piece !== '') parts.push(piece)
}

// Compared by identity, so that a condition that is always true costs nothing.
export const TRUE: Sql = ['(1 = 1)']
export const FALSE: Sql = ['(1 = 0)']

/** `and`, `or` and `notTrue` take and give conditions that are safe to embed as they are. */
export function and(conditions: readonly Sql[]): Sql {
  return combine(conditions, ' AND ', TRUE, FALSE)
}

export function or(conditions: readonly Sql[]): Sql {
  return combine(conditions, ' OR ', FALSE, TRUE)
}

/** True where the condition is false or NULL. */
export function notTrue(condition: Sql): Sql {
  if (condition === TRUE) return FALSE
  return condition === FALSE ? TRUE : sql`(${condition} IS NOT TRUE)`
}

const MAX_CHAIN = 50

function combine(conditions: readonly Sql[], operator: string, neutral: Sql, decisive: Sql): Sql {
  if (conditions.includes(decisive)) return decisive
  const rest = [...new Set(conditions)].filter((condition) => condition !== neutral)
  if (rest.length <= 1) return rest[0] ?? neutral
  if (rest.length <= MAX_CHAIN) return sql`(${join(rest, operator)})`
  // SQLite refuses an expression tree deeper than 1,000, and a chain is as deep as it is long.
  const halves = [rest.slice(0, rest.length >> 1), rest.slice(rest.length >> 1)]
  const combined = halves.map((half) => combine(half, operator, neutral, decisive))
  return sql`(${join(combined, operator)})`
}

/** Equal for two pieces that read the same and bind the same. */
export function signatureOf(piece: Sql): string {
  return piece.map((part) => (typeof part === 'string' ? part : JSON.stringify(part))).join('')
}
