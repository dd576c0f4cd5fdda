import { words } from '../token'
import { newScope, type Cursor } from './cursor'
import { readExpressions } from './expression'

const TRANSACTION_VERBS = words('BEGIN COMMIT ROLLBACK SAVEPOINT RELEASE END ABORT')
const MYSQL_SHOWN = words(`TABLES COLUMNS FIELDS INDEX INDEXES KEYS CREATE DATABASES VARIABLES
  COLLATION`)
const MYSQL_SHOW_OPTIONS = words('FULL SESSION GLOBAL')
const SQLITE_PRAGMAS = words(`FOREIGN_KEYS DEFER_FOREIGN_KEYS READ_UNCOMMITTED BUSY_TIMEOUT
  JOURNAL_MODE SYNCHRONOUS TABLE_INFO TABLE_XINFO TABLE_LIST INDEX_LIST INDEX_INFO INDEX_XINFO
  FOREIGN_KEY_LIST DATABASE_LIST USER_VERSION OPTIMIZE`)

/** Moves past a statement that reads no table's rows, or past a SET, if one starts here. */
export function takeSessionStatement(cursor: Cursor): boolean {
  if (
    cursor.key() === 'SET' &&
    cursor.grammar.setTakesExpressions &&
    cursor.key(1) !== 'STATEMENT'
  ) {
    cursor.at++
    readExpressions(cursor, { scope: newScope(undefined, true), clause: 'other', early: false })
    return true
  }
  if (!isHarmless(cursor)) return false
  while (cursor.token().kind !== 'end' && cursor.key() !== ';') cursor.at++
  return true
}

function isHarmless(cursor: Cursor): boolean {
  const key = cursor.key()
  if (key === 'PRAGMA') return SQLITE_PRAGMAS.has(cursor.key(1))
  // With no bracket there is no subquery and no call.
  if (cursor.tokens.some((token) => token.key === '(')) return false
  if (key === 'START') return cursor.key(1) === 'TRANSACTION'
  if (TRANSACTION_VERBS.has(key)) return cursor.key(1) !== 'NOT'
  if (cursor.grammar.sessionVerbs) return cursor.grammar.sessionVerbs.has(key)
  return (
    key === 'SHOW' && MYSQL_SHOWN.has(cursor.key(MYSQL_SHOW_OPTIONS.has(cursor.key(1)) ? 2 : 1))
  )
}
