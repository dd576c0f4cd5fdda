import type { QueryScope, TableUse } from '../outline'
import { words, type Span } from '../token'
import { atClause, atJoin, atUpsert, JOIN_WORDS, opensQuery } from './boundaries'
import type { Cursor } from './cursor'
import { readBracket, readExpression, type Place } from './expression'
import { readBracketedQuery } from './query'

const NEVER_ALIASES = {
  postgres: words('USING TABLESAMPLE WITH SELECT TABLE'),
  mysql: words('USING USE FORCE IGNORE PARTITION FOR WITH SELECT TABLE PROCEDURE'),
  sqlite: words('USING INDEXED NOT SET SELECT TABLE'),
}
const HINT_VERBS = words('USE FORCE IGNORE')
const HINT_NOUNS = words('INDEX KEY')
const HINT_PURPOSES = words('FOR JOIN ORDER GROUP BY')

/** Reads a FROM list with its joins. Every token is accounted for, or the statement is refused. */
export function readFromList(cursor: Cursor, scope: QueryScope): Span {
  const from = cursor.at
  const condition: Place = { scope, clause: 'condition', early: true }
  do {
    readItem(cursor, condition)
    readJoinConditions(cursor, condition)
  } while (cursor.take(',') || takeJoin(cursor, scope))
  if (!atClause(cursor)) throw cursor.unexpected()
  return { from, to: cursor.at }
}

function takeJoin(cursor: Cursor, scope: QueryScope): boolean {
  if (!atJoin(cursor)) return false
  for (let word; (word = cursor.takeOneOf(JOIN_WORDS));) scope.joinWords.add(word)
  cursor.at++
  return true
}

/** There may be several: `a JOIN b JOIN c ON ... ON ...`. */
function readJoinConditions(cursor: Cursor, place: Place): void {
  while (!atUpsert(cursor)) {
    if (cursor.take('ON')) readExpression(cursor, place)
    else if (cursor.take('USING')) {
      place.scope.joinWords.add('USING')
      cursor.takeNameList()
      if (cursor.take('AS')) place.scope.otherSources.push(cursor.takeName())
    } else return
  }
}

function readItem(cursor: Cursor, place: Place): void {
  const { scope } = place
  const isLateral = cursor.key() === 'LATERAL' && (cursor.is('postgres') || cursor.key(1) === '(')
  if (isLateral) cursor.at++

  if (opensQuery(cursor, cursor.at)) {
    readBracketedQuery(cursor, scope, false)
    return readOtherAlias(cursor, place, true)
  }
  if (cursor.take('(')) {
    readFromList(cursor, scope)
    cursor.expect(')')
    return readOtherAlias(cursor, place, false)
  }
  if (cursor.is('mysql') && cursor.take('DUAL')) return
  if (cursor.is('postgres') && cursor.take('ROWS', 'FROM')) return readFunction(cursor, place)

  const start = cursor.at
  if (!(cursor.is('postgres') && cursor.key() === 'ONLY')) {
    const name = takeTableName(cursor).pop() ?? ''
    if (cursor.key() === '(') {
      cursor.outline.calls.push({ name, bracketAt: cursor.at, inFrom: true })
      return readFunction(cursor, place)
    }
  }
  cursor.at = start
  const table = readTableName(cursor, scope, 'from')
  readTableAlias(cursor, table)
  if (cursor.is('postgres') && table.aliasAt !== undefined && cursor.key() === '(') {
    table.columnAliases = cursor.takeNameList()
  }
  readHints(cursor, table)
}

function takeTableName(cursor: Cursor): string[] {
  if (atClause(cursor) || cursor.key() === 'SELECT') throw cursor.unexpected()
  return cursor.takeDottedName()
}

function readFunction(cursor: Cursor, place: Place): void {
  const bracketAt = cursor.at
  if (readBracket(cursor, place)) cursor.outline.risks.push(bracketAt)
  cursor.take('WITH', 'ORDINALITY')
  readOtherAlias(cursor, place, true)
}

function readOtherAlias(cursor: Cursor, place: Place, isSource: boolean): void {
  // A function may have column definitions and no alias: `f() AS (a int)`.
  if (cursor.key(1) === '(') cursor.take('AS')
  const alias = takeAlias(cursor)
  if (isSource || alias !== undefined) place.scope.otherSources.push(alias ?? '')
  if (cursor.key() === '(') readBracket(cursor, { ...place, early: false })
}

function takeAlias(cursor: Cursor): string | undefined {
  if (cursor.take('AS')) return cursor.takeName()
  const isKeyword =
    atClause(cursor) || atJoin(cursor) || NEVER_ALIASES[cursor.dialect.name].has(cursor.key())
  return cursor.isName() && !isKeyword ? cursor.takeName() : undefined
}

/** `[ONLY] [schema.]name [*] [PARTITION (...)]` */
export function readTableName(cursor: Cursor, scope: QueryScope, form: TableUse['form']): TableUse {
  const from = cursor.at
  const isBracketed = cursor.is('postgres') && cursor.take('ONLY') && cursor.take('(')
  const parts = takeTableName(cursor)
  const nameAt = cursor.at - 1
  if (parts.length > (cursor.is('postgres') ? 3 : 2)) throw cursor.unexpected()
  if (isBracketed) cursor.expect(')')
  if (cursor.is('postgres')) cursor.take('*')
  if (cursor.is('mysql') && cursor.take('PARTITION')) cursor.takeNameList()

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

export function readTableAlias(cursor: Cursor, table: TableUse): void {
  const alias = takeAlias(cursor)
  if (alias === undefined) return
  table.alias = alias
  table.aliasAt = cursor.at - 1
}

export function readHints(cursor: Cursor, table: TableUse): void {
  const from = cursor.at
  const place: Place = { scope: table.scope, clause: 'other', early: false }
  if (cursor.is('sqlite')) {
    if (cursor.take('INDEXED', 'BY')) cursor.takeName()
    else cursor.take('NOT', 'INDEXED')
  } else if (cursor.is('mysql')) {
    while (cursor.takeOneOf(HINT_VERBS)) {
      if (!cursor.takeOneOf(HINT_NOUNS)) throw cursor.unexpected()
      while (cursor.takeOneOf(HINT_PURPOSES));
      cursor.takeNameList()
    }
  } else if (cursor.take('TABLESAMPLE')) {
    cursor.takeDottedName()
    do {
      // The clause moves into the derived table as it stands, so it may not read anything.
      if (readBracket(cursor, place)) throw cursor.unexpected()
    } while (cursor.take('REPEATABLE'))
  }
  if (cursor.at > from) table.hints = { from, to: cursor.at }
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
