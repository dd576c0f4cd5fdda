import { unsupportedSql } from '../../errors'
import type { Assignment, QueryScope, TableUse, Write } from '../outline'
import { words, type Span } from '../token'
import { newScope, type Cursor } from './cursor'
import { readBracket, readExpression, readExpressions, type Place } from './expression'
import { readFromList, readHints, readTableAlias, readTableName } from './from'
import { readInsert } from './insert'

export const WRITE_VERBS = words('INSERT REPLACE UPDATE DELETE')
const MYSQL_MODIFIERS = words('LOW_PRIORITY HIGH_PRIORITY DELAYED QUICK IGNORE')
const SQLITE_RESOLUTIONS = words('REPLACE IGNORE ABORT FAIL ROLLBACK')

export function readWrite(cursor: Cursor, parent: QueryScope | undefined, nested: boolean): void {
  const verbAt = cursor.at
  const key = cursor.takeOneOf(WRITE_VERBS)
  const modifiers = new Set(key === 'REPLACE' ? [key] : [])
  const allowed = cursor.is('mysql') ? MYSQL_MODIFIERS : SQLITE_RESOLUTIONS
  while (cursor.is('mysql') ? allowed.has(cursor.key()) : cursor.take('OR')) {
    const modifier = cursor.takeOneOf(allowed)
    if (!modifier) throw cursor.unexpected()
    modifiers.add(modifier)
  }
  const write: Write = {
    verb: key === 'UPDATE' ? 'update' : key === 'DELETE' ? 'delete' : 'insert',
    verbAt,
    modifiers,
    scope: newScope(parent, !nested),
    nested,
    tableList: { from: verbAt, to: verbAt },
    assignments: [],
    upserts: [],
    whereAt: verbAt,
    returningAt: verbAt,
  }
  cursor.outline.writes.push(write)

  if (write.verb === 'insert') readInsert(cursor, write)
  else {
    if (write.verb === 'update') readUpdateHead(cursor, write)
    else readDeleteHead(cursor, write)
    readWhere(cursor, write)
  }
  // SQLite has RETURNING before ORDER BY, and MariaDB after it.
  if (!cursor.is('sqlite')) readOrder(cursor, write)
  write.returningAt = cursor.at
  if (cursor.dialect.hasReturning && cursor.take('RETURNING')) {
    write.returning = readExpressions(cursor, {
      scope: write.scope,
      clause: 'returning',
      early: nested,
    })
    write.scope.items = write.returning
  }
  if (cursor.is('sqlite')) readOrder(cursor, write)
}

function readUpdateHead(cursor: Cursor, write: Write): void {
  write.tableList = cursor.is('mysql')
    ? readFromList(cursor, write.scope)
    : readTarget(cursor, write)
  cursor.expect('SET')
  write.assignments = readAssignments(cursor, write.scope)
  if (!cursor.is('mysql') && cursor.take('FROM')) write.sources = readFromList(cursor, write.scope)
}

function readDeleteHead(cursor: Cursor, write: Write): void {
  const hasFrom = cursor.take('FROM')
  const start = cursor.at
  if (cursor.is('mysql')) {
    const aliases = cursor.takeList(() => {
      const alias = cursor.takeDottedName().pop() ?? ''
      cursor.take('.', '*')
      return alias
    })
    if (cursor.take(hasFrom ? 'USING' : 'FROM')) {
      write.deleteFrom = aliases
      write.tableList = readFromList(cursor, write.scope)
      return
    }
    cursor.at = start
  }
  if (!hasFrom) throw cursor.unexpected()
  write.tableList = readTarget(cursor, write)
  if (cursor.is('postgres') && cursor.take('USING'))
    write.sources = readFromList(cursor, write.scope)
}

function readTarget(cursor: Cursor, write: Write): Span {
  const target: TableUse = readTableName(cursor, write.scope, 'target')
  if (cursor.key() !== 'SET') readTableAlias(cursor, target)
  readHints(cursor, target)
  return { from: target.span.from, to: cursor.at }
}

function readWhere(cursor: Cursor, write: Write): void {
  write.whereAt = cursor.at
  if (!cursor.take('WHERE')) return
  if (cursor.take('CURRENT', 'OF'))
    throw unsupportedSql('WHERE CURRENT OF', 'Name the row by its key.')
  write.scope.where = readExpression(cursor, { scope: write.scope, clause: 'where', early: true })
}

function readOrder(cursor: Cursor, write: Write): void {
  const from = cursor.at
  const place: Place = { scope: write.scope, clause: 'order', early: false }
  if (cursor.take('ORDER', 'BY')) readExpressions(cursor, place)
  if (cursor.take('LIMIT')) readExpressions(cursor, place)
  if (cursor.take('OFFSET')) readExpression(cursor, place)
  if (cursor.at > from) write.order = { from, to: cursor.at }
}

export function readAssignments(cursor: Cursor, scope: QueryScope): Assignment[] {
  const place: Place = { scope, clause: 'set', early: false }
  return cursor.takeList(() => {
    const from = cursor.at
    const { columns, partial } = readAssigned(cursor, place)
    const left = { from, to: cursor.at }
    if (!cursor.take('=') && !cursor.take(':=') && !cursor.take('==')) throw cursor.unexpected()
    return { columns, partial, left, value: readExpression(cursor, place) }
  })
}

function readAssigned(cursor: Cursor, place: Place): Pick<Assignment, 'columns' | 'partial'> {
  if (cursor.key() === '(') {
    return { columns: takeColumnList(cursor).map((name) => ({ name })), partial: true }
  }
  const parts = cursor.takeDottedName()
  if (cursor.is('mysql')) {
    return { columns: [{ name: parts.pop() ?? '', qualifier: parts.pop() }], partial: false }
  }
  // Elsewhere `a.b` is the field b of the column a.
  const partial = parts.length > 1 || cursor.key() === '['
  while (cursor.key() === '[') readBracket(cursor, place)
  return { columns: [{ name: parts[0] ?? '' }], partial }
}

/** `(a, b)`. A dotted name is a qualified column in MySQL, and a column's field in PostgreSQL. */
export function takeColumnList(cursor: Cursor): string[] {
  cursor.expect('(')
  if (cursor.take(')')) return []
  const names = cursor.takeList(() => cursor.takeDottedName().at(cursor.is('mysql') ? -1 : 0) ?? '')
  cursor.expect(')')
  return names
}
