import { words } from '../token'
import type { Cursor } from './cursor'

export const SET_OPERATORS = words('UNION EXCEPT INTERSECT')
export const JOIN_WORDS = words('NATURAL LEFT RIGHT FULL INNER CROSS OUTER')
const ALWAYS_CLAUSES = words('WHERE HAVING ORDER LIMIT UNION EXCEPT INTERSECT INTO ON ) ] ;')
const LOCK_KINDS = words('UPDATE SHARE NO KEY READ')
const AFTER_BRACKETED_QUERY = words(') UNION EXCEPT INTERSECT ORDER LIMIT OFFSET FETCH FOR')

/**
 * Whether a new clause starts here. A word that can also be a name counts only where it can't be
 * one: taking an alias for the end of FROM would hide the tables after it.
 */
export function atClause(cursor: Cursor): boolean {
  const { key, kind } = cursor.token()
  switch (key) {
    case '':
      return kind === 'end'
    case 'FROM':
      return !atDistinctFrom(cursor)
    case 'GROUP':
      return cursor.key(1) === 'BY'
    case 'WINDOW':
      return cursor.isName(1) && cursor.key(2) === 'AS' && cursor.key(3) === '('
    case 'OFFSET':
      return cursor.hasKeyword(key) || ['number', 'parameter'].includes(cursor.token(1).kind)
    case 'FOR':
      return cursor.hasKeyword(key) && LOCK_KINDS.has(cursor.key(1))
    case 'FETCH':
    case 'LOCK':
    case 'SET':
      return cursor.hasKeyword(key)
    case 'RETURNING':
      return cursor.dialect.hasReturning
  }
  return ALWAYS_CLAUSES.has(key)
}

export function atDistinctFrom(cursor: Cursor): boolean {
  if (cursor.grammar.lacksDistinctFrom || cursor.key(-1) !== 'DISTINCT') return false
  const before = cursor.key(-2) === 'NOT' ? -3 : -2
  return cursor.key(before) === 'IS' && cursor.key(before - 1) !== 'AS'
}

const MAX_JOIN_WORDS = 3

export function atJoin(cursor: Cursor): boolean {
  let ahead = 0
  while (ahead < MAX_JOIN_WORDS && JOIN_WORDS.has(cursor.key(ahead))) ahead++
  const key = cursor.key(ahead)
  return key === 'JOIN' || (key === 'STRAIGHT_JOIN' && cursor.hasKeyword(key))
}

export function atUpsert(cursor: Cursor): boolean {
  if (cursor.key() !== 'ON') return false
  if (cursor.grammar.hasOnDuplicateKey)
    return cursor.key(1) === 'DUPLICATE' && cursor.key(2) === 'KEY'
  return cursor.key(1) === 'CONFLICT' && ['(', 'DO', 'ON'].includes(cursor.key(2))
}

/** Whether the token at `index` is a bracket around a query, rather than a list or a join. */
export function opensQuery(cursor: Cursor, index: number): boolean {
  const { tokens, queryBrackets } = cursor
  const first = tokens[index + 1]
  if (tokens[index]?.key !== '(' || !first) return false
  if (first.key === 'VALUES') {
    // In MySQL, `VALUES(column)` is also a function of upserts.
    const next = tokens[index + 2]?.key
    return (
      next === 'ROW' ||
      (next === '(' && !(cursor.grammar.hasOnDuplicateKey && atValuesCall(cursor, index + 1)))
    )
  }
  if (first.key !== '(') return ['SELECT', 'WITH', 'TABLE'].includes(first.key)
  const known =
    queryBrackets.get(index) ??
    (AFTER_BRACKETED_QUERY.has(tokens[first.link + 1]?.key ?? '') && opensQuery(cursor, index + 1))
  queryBrackets.set(index, known)
  return known
}

/** `VALUES(column)` inside an insert's ON DUPLICATE KEY UPDATE. */
export function atValuesCall({ tokens, outline }: Cursor, index: number): boolean {
  const kind = tokens[index + 2]?.kind
  const isOneName = (kind === 'word' || kind === 'quoted') && tokens[index + 3]?.key === ')'
  return isOneName && outline.writes.some(({ verb }) => verb === 'insert')
}
