import type { Assignment, QueryScope } from '../outline'
import type { Cursor, Place } from './cursor'
import { readBracket, readExpression } from './expression'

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
  if (cursor.grammar.writesToJoins) {
    return { columns: [{ name: parts.pop() ?? '', qualifier: parts.pop() }], partial: false }
  }
  // Elsewhere `a.b` is the field b of the column a.
  const partial = parts.length > 1 || cursor.key() === '['
  while (cursor.key() === '[') readBracket(cursor, place)
  return { columns: [{ name: parts[0] ?? '' }], partial }
}

/** `(a, b)`. A dotted name is a qualified column in MySQL, and a column's field in PostgreSQL. */
export function takeColumnList(cursor: Cursor): string[] {
  return cursor.takeNameList(cursor.grammar.writesToJoins ? -1 : 0)
}
