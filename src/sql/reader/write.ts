import { unsupportedSql } from '../../errors'
import type { QueryScope, TableUse, Write } from '../outline'
import { words, type Span } from '../token'
import { readAssignments } from './assignments'
import { newScope, type Cursor, type Place } from './cursor'
import { readExpression, readExpressions } from './expression'
import { readFromList, readHints, readTableAlias } from './from'
import { readInsert } from './insert'
import { readTableName } from './table-name'

export const WRITE_VERBS = words('INSERT REPLACE UPDATE DELETE')
const AFTER_OR = words('REPLACE IGNORE ABORT FAIL ROLLBACK')

export function readWrite(cursor: Cursor, parent: QueryScope | undefined, nested: boolean): void {
  const verbAt = cursor.at
  const key = cursor.takeOneOf(WRITE_VERBS)
  const modifiers = new Set(key === 'REPLACE' ? [key] : [])
  const { writeModifiers, ordersAfterReturning } = cursor.grammar
  while (writeModifiers ? writeModifiers.has(cursor.key()) : cursor.take('OR')) {
    const modifier = cursor.takeOneOf(writeModifiers ?? AFTER_OR)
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
  if (!ordersAfterReturning) readOrder(cursor, write)
  write.returningAt = cursor.at
  if (cursor.dialect.hasReturning && cursor.take('RETURNING')) {
    write.returning = readExpressions(cursor, {
      scope: write.scope,
      clause: 'returning',
      early: nested,
    })
    write.scope.items = write.returning
  }
  if (ordersAfterReturning) readOrder(cursor, write)
}

function readUpdateHead(cursor: Cursor, write: Write): void {
  write.tableList = cursor.grammar.writesToJoins
    ? readFromList(cursor, write.scope)
    : readTarget(cursor, write)
  cursor.expect('SET')
  write.assignments = readAssignments(cursor, write.scope)
  if (!cursor.grammar.writesToJoins && cursor.take('FROM'))
    write.sources = readFromList(cursor, write.scope)
}

function readDeleteHead(cursor: Cursor, write: Write): void {
  const hasFrom = cursor.take('FROM')
  const start = cursor.at
  if (cursor.grammar.writesToJoins) {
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
  if (cursor.grammar.hasDeleteUsing && cursor.take('USING'))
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
