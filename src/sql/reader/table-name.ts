import type { QueryScope, TableUse } from '../outline'
import { atClause } from './boundaries'
import type { Cursor, Place } from './cursor'

export function takeTableName(cursor: Cursor): string[] {
  if (atClause(cursor) || cursor.key() === 'SELECT') throw cursor.unexpected()
  return cursor.takeDottedName()
}

/** `[ONLY] [schema.]name [*] [PARTITION (...)]` */
export function readTableName(cursor: Cursor, scope: QueryScope, form: TableUse['form']): TableUse {
  const from = cursor.at
  const isBracketed = cursor.hasKeyword('ONLY') && cursor.take('ONLY') && cursor.take('(')
  const parts = takeTableName(cursor)
  const nameAt = cursor.at - 1
  if (parts.length > cursor.grammar.maxTableNameParts) throw cursor.unexpected()
  if (isBracketed) cursor.expect(')')
  // The opposite of ONLY: with the tables that inherit from it.
  if (cursor.hasKeyword('ONLY')) cursor.take('*')
  if (cursor.hasKeyword('PARTITION') && cursor.take('PARTITION')) cursor.takeNameList()

  const name = parts.pop() ?? ''
  const schema = parts.pop()
  const table: TableUse = {
    schema,
    name,
    form,
    scope,
    span: { from, to: cursor.at },
    nameAt,
    alias: name,
  }
  if (schema === undefined && form !== 'target') {
    const key = cursor.dialect.columnKey(name)
    table.cte = cursor.ctes.findLast((ctes) => ctes.has(key))?.get(key)
  }
  if (form !== 'in') scope.tables.push(table)
  cursor.outline.tables.push(table)
  return table
}

/** SQLite's `x IN table` and `x IN function(...)`. */
export function readTableAfterIn(cursor: Cursor, place: Place): void {
  const start = ++cursor.at
  const name = cursor.takeDottedName().pop() ?? ''
  if (cursor.key() === '(') {
    cursor.outline.calls.push({ name, bracketAt: cursor.at, inFrom: true })
    if (place.early) cursor.outline.risks.push(start)
  } else {
    cursor.at = start
    readTableName(cursor, place.scope, 'in')
  }
}
