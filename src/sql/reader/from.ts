// Reads a FROM clause and records each table in it. Every token must be accounted for, or the
// statement is refused: a table that is missed here would be read unguarded.
import type { QueryScope, TableUse } from '../outline'
import { words, type Span } from '../token'
import { atClause, atJoin, atUpsert, JOIN_WORDS, opensQuery } from './boundaries'
import type { Cursor, Place } from './cursor'
import { readBracket, readExpression } from './expression'
import { readTableName, takeTableName } from './table-name'

const HINT_VERBS = words('USE FORCE IGNORE')
const HINT_NOUNS = words('INDEX KEY')
const HINT_PURPOSES = words('FOR JOIN ORDER GROUP BY')

/** Reads a FROM list with its joins. Every token is accounted for, or the statement is refused. */
export function readFromList(cursor: Cursor, scope: QueryScope): Span {
  const from = cursor.at
  const condition: Place = { scope, clause: 'condition', early: true }
  let join: readonly string[] | undefined
  let chainAt = from
  do {
    if (cursor.key(-1) === ',') chainAt = cursor.at
    const isBracketed = cursor.key() === '('
    const tableCount = scope.tables.length
    readItem(cursor, condition)
    const conditionAt = cursor.at
    const table = join && !isBracketed ? scope.tables[tableCount] : undefined
    const isOuter = join?.some((word) => word !== 'INNER' && word !== 'CROSS') ?? false
    const conditions = readJoinConditions(cursor, condition)
    for (const each of conditions) scope.joinConditions.push({ ...each, chainAt })
    const [first] = conditions
    if (table && first?.from === conditionAt + 1)
      scope.joins.push({ table, isOuter, condition: first })
    join = undefined
  } while (cursor.take(',') || (join = takeJoin(cursor, scope)))
  if (!atClause(cursor)) throw cursor.unexpected()
  return { from, to: cursor.at }
}

/** Gives the words before JOIN. */
function takeJoin(cursor: Cursor, scope: QueryScope): string[] | undefined {
  if (!atJoin(cursor)) return undefined
  const taken: string[] = []
  for (let word; (word = cursor.takeOneOf(JOIN_WORDS));) taken.push(word)
  for (const word of taken) scope.joinWords.add(word)
  cursor.at++
  return taken
}

/** There may be several: `a JOIN b JOIN c ON ... ON ...`. */
function readJoinConditions(cursor: Cursor, place: Place): Span[] {
  const conditions: Span[] = []
  for (let count = 0; !atUpsert(cursor); count++) {
    if (cursor.take('ON')) conditions.push(readExpression(cursor, place))
    else if (cursor.take('USING')) {
      place.scope.joinWords.add('USING')
      cursor.takeNameList()
      if (cursor.take('AS')) place.scope.otherSources.push(cursor.takeName())
    } else break
    if (count > 0) place.scope.hidesTables = true
  }
  return conditions
}

function readItem(cursor: Cursor, place: Place): void {
  const { scope } = place
  const isLateral =
    cursor.key() === 'LATERAL' && (cursor.hasKeyword('LATERAL') || cursor.key(1) === '(')
  if (isLateral) cursor.at++

  if (opensQuery(cursor, cursor.at)) {
    const from = cursor.at
    const view = cursor.named?.get(cursor.token().start)
    cursor.takeSubquery(scope, 'source')
    if (!view) return readOtherAlias(cursor, place, true)
    const { schema, name } = view
    const span = { from, to: cursor.at }
    const table: TableUse = {
      schema,
      name,
      form: 'from',
      scope,
      span,
      nameAt: from,
      alias: name,
      isWrittenOut: true,
    }
    // It is listed after the tables in its query, so its own rewriting takes in theirs.
    scope.tables.push(table)
    cursor.outline.tables.push(table)
    return readAfterTable(cursor, table)
  }
  if (cursor.take('(')) {
    readFromList(cursor, scope)
    cursor.expect(')')
    return readOtherAlias(cursor, place, false)
  }
  if (cursor.hasKeyword('DUAL') && cursor.take('DUAL')) return
  if (cursor.hasKeyword('ROWS') && cursor.take('ROWS', 'FROM')) return readFunction(cursor, place)

  const start = cursor.at
  if (!(cursor.hasKeyword('ONLY') && cursor.key() === 'ONLY')) {
    const name = takeTableName(cursor).pop() ?? ''
    if (cursor.key() === '(') {
      cursor.outline.calls.push({ name, bracketAt: cursor.at, inFrom: true })
      return readFunction(cursor, place)
    }
  }
  cursor.at = start
  readAfterTable(cursor, readTableName(cursor, scope, 'from'))
}

function readAfterTable(cursor: Cursor, table: TableUse): void {
  readTableAlias(cursor, table)
  if (cursor.grammar.hasColumnAliases && table.aliasAt !== undefined && cursor.key() === '(') {
    table.columnAliases = cursor.takeNameList()
  }
  readHints(cursor, table)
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
  if (!isSource && alias !== undefined) place.scope.hidesTables = true
  if (isSource || alias !== undefined) place.scope.otherSources.push(alias ?? '')
  if (cursor.key() === '(') readBracket(cursor, { ...place, early: false })
}

function takeAlias(cursor: Cursor): string | undefined {
  if (cursor.take('AS')) return cursor.takeName()
  const isKeyword =
    atClause(cursor) || atJoin(cursor) || cursor.grammar.neverAliases.has(cursor.key())
  return cursor.isName() && !isKeyword ? cursor.takeName() : undefined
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
  if (cursor.hasKeyword('INDEXED')) {
    if (cursor.take('INDEXED', 'BY')) cursor.takeName()
    else cursor.take('NOT', 'INDEXED')
  } else if (cursor.hasKeyword('USE')) {
    while (cursor.takeOneOf(HINT_VERBS)) {
      if (!cursor.takeOneOf(HINT_NOUNS)) throw cursor.unexpected()
      while (cursor.takeOneOf(HINT_PURPOSES));
      cursor.takeNameList()
    }
  } else if (cursor.hasKeyword('TABLESAMPLE') && cursor.take('TABLESAMPLE')) {
    cursor.takeDottedName()
    do {
      // The clause moves into the derived table as it stands, so it may not read anything.
      if (readBracket(cursor, place)) throw cursor.unexpected()
    } while (cursor.take('REPEATABLE'))
  }
  if (cursor.at > from) table.hints = { from, to: cursor.at }
}
