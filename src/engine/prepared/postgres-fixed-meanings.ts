// PostgreSQL looks up a statement's names and reads its constants once, when it prepares. It does so
// again when one of the statement's tables changes, but not for the things below. A right such as
// `state = 'public'` would go on matching the label that had that name, so such a text is never prepared.
import type { Catalog } from '../../catalog/catalog'
import type { UserTypes } from '../../catalog/read-postgres-types'
import { isName, nameOf } from '../../sql/lexer'
import type { Outline } from '../../sql/outline'
import { END, type Token } from '../../sql/token'

const PLAIN_STRING = /^'((?:[^'\\]|'')*)'$/
// Read by the clock and the time zone of that moment.
const MAY_BE_A_MOMENT = /\d\W\d|\d{4}|\b(now|today|tomorrow|yesterday)\b/i

export function meaningMayChange(outline: Outline, catalog: Catalog, types: UserTypes): boolean {
  const { tokens, text, dialect, tables, calls } = outline
  const tokenAt = (index: number): Token => tokens[index] ?? END

  function isChangingConstant({ kind, start, end }: Token, at: number): boolean {
    if (kind !== 'string') return false
    const value = PLAIN_STRING.exec(text.slice(start, end))?.[1]?.replaceAll("''", "'")
    // An escape, or a string in two parts, could spell anything.
    if (value === undefined || tokenAt(at + 1).kind === 'string') return true
    if (MAY_BE_A_MOMENT.test(value) || types.labels.has(value)) return true
    return /^\s*[{([]/.test(value) && [...types.labels].some((label) => value.includes(label))
  }

  /** `::name`, `CAST(x AS name)` or `name 'text'`, with or without a schema. */
  function isUserType(token: Token, at: number): boolean {
    if (!isName(token, dialect) || !types.names.has(nameOf(token, text, dialect))) return false
    const before = tokenAt(tokenAt(at - 1).key === '.' ? at - 3 : at - 1).key
    const after = tokenAt(at + 1)
    return (
      before === '::' || (before === 'AS' && /^[()[]$/.test(after.key)) || after.kind === 'string'
    )
  }

  const picksField = ({ key }: Token, at: number): boolean =>
    key === ')' && tokenAt(at + 1).key === '.'

  // A new table in an earlier schema of the search path would take the name.
  const first = catalog.schema.searchPath.find((schema) => schema !== 'pg_catalog')
  const mayBeShadowed = tables.some(
    ({ schema, name, cte }) =>
      !cte && schema === undefined && catalog.find(undefined, name)?.schema !== first,
  )
  return (
    mayBeShadowed ||
    // A new overload could fit better.
    calls.some(({ name }) => catalog.routine(name)) ||
    [isChangingConstant, isUserType, picksField].some((test) => tokens.some(test))
  )
}
