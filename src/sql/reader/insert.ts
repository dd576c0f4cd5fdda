import type { Upsert, Write } from '../outline'
import { words, type Span } from '../token'
import { readAssignments, takeColumnList } from './assignments'
import { atUpsert, opensQuery, SET_OPERATORS } from './boundaries'
import { newScope, type Cursor, type Place } from './cursor'
import { readBracket, readExpression, readExpressions } from './expression'
import { readTableAlias } from './from'
import { readTableName } from './table-name'

const OVERRIDDEN = words('SYSTEM USER')

export function readInsert(cursor: Cursor, write: Write): void {
  if (!cursor.take('INTO') && !cursor.grammar.hasShortInserts) throw cursor.unexpected()
  const target = readTableName(cursor, write.scope, 'target')
  if (cursor.key() === 'AS') readTableAlias(cursor, target)
  write.tableList = { from: target.span.from, to: cursor.at }
  if (cursor.key() === '(' && !opensQuery(cursor, cursor.at)) {
    write.columns = takeColumnList(cursor)
    write.columnList = { from: write.tableList.to, to: cursor.at }
  }
  if (cursor.take('OVERRIDING') && cursor.takeOneOf(OVERRIDDEN)) cursor.expect('VALUE')
  const from = cursor.at
  readSource(cursor, write)
  write.source = { from, to: cursor.at }

  // MySQL's `VALUES (...) AS new (a, b)`
  if (cursor.grammar.hasOnDuplicateKey && cursor.take('AS')) {
    write.scope.otherSources.push(cursor.takeName())
    if (cursor.key() === '(') cursor.takeNameList()
  }
  const upserts: Upsert[] = []
  while (atUpsert(cursor)) {
    const upsert = readUpsert(cursor, write)
    if (upsert) upserts.push(upsert)
  }
  write.upserts = upserts
}

function readSource(cursor: Cursor, write: Write): void {
  // The values don't see the stored rows of the target.
  const scope = newScope(write.scope.parent, false)
  if (cursor.take('DEFAULT', 'VALUES')) {
    write.columns = []
    write.rows = [[]]
  } else if (cursor.grammar.hasShortInserts && cursor.take('SET')) {
    const assignments = readAssignments(cursor, scope)
    write.columns = assignments.flatMap(({ columns }) => columns.map(({ name }) => name))
    write.rows = [assignments.map(({ value }) => value)]
  } else if (atPlainValues(cursor)) {
    cursor.at++
    write.rows = cursor.takeList(() => readRow(cursor, { scope, clause: 'other', early: false }))
  } else if (cursor.readQuery(cursor, write.scope.parent, !write.nested).length === 0) {
    throw cursor.unexpected()
  }
}

/** VALUES with nothing that makes it a query: no UNION, ORDER BY or LIMIT. */
function atPlainValues(cursor: Cursor): boolean {
  if (cursor.key() !== 'VALUES' && !(cursor.grammar.hasShortInserts && cursor.key() === 'VALUE'))
    return false
  let ahead = 0
  do {
    if (cursor.key(++ahead) === 'ROW') ahead++
    if (cursor.key(ahead) !== '(') return false
    ahead = cursor.token(ahead).link - cursor.at + 1
  } while (cursor.key(ahead) === ',')
  const next = cursor.key(ahead)
  return !SET_OPERATORS.has(next) && next !== 'ORDER' && next !== 'LIMIT'
}

function readRow(cursor: Cursor, place: Place): Span[] {
  cursor.take('ROW')
  cursor.expect('(')
  const values = cursor.key() === ')' ? [] : readExpressions(cursor, place)
  cursor.expect(')')
  return values
}

/** Gives nothing for DO NOTHING. */
function readUpsert(cursor: Cursor, { scope }: Write): Upsert | undefined {
  if (!cursor.take('ON', 'DUPLICATE', 'KEY', 'UPDATE')) {
    cursor.expect('ON', 'CONFLICT')
    readConflictTarget(cursor, { scope: newScope(undefined, false), clause: 'other', early: false })
    if (cursor.take('DO', 'NOTHING')) return undefined
    cursor.expect('DO', 'UPDATE', 'SET')
  }
  const from = cursor.at
  const assignments = readAssignments(cursor, scope)
  const where = cursor.take('WHERE')
    ? readExpression(cursor, { scope, clause: 'where', early: false })
    : undefined
  return { assignments, where, span: { from, to: cursor.at } }
}

/** It only picks an index, so its names read no row. */
function readConflictTarget(cursor: Cursor, place: Place): void {
  if (cursor.take('ON', 'CONSTRAINT')) cursor.takeName()
  else if (cursor.key() === '(') readBracket(cursor, place)
  if (!cursor.take('WHERE')) return
  readExpression(
    cursor,
    place,
    () => cursor.key() === 'DO' && ['UPDATE', 'NOTHING'].includes(cursor.key(1)),
  )
}
