import { isConstant, words, type Span } from '../token'
import { atClause, atDistinctFrom, atJoin, atValuesCall, opensQuery } from './boundaries'
import type { Cursor, Place } from './cursor'
import { readTableAfterIn } from './table-name'
import { canFail, newOperand, type Operand } from './operand'

const ONLY_IN_QUERIES = words('SELECT TABLE JOIN UNION EXCEPT INTERSECT INTO ;')
const FUNCTIONS_WITH_FROM = words('EXTRACT SUBSTRING SUBSTR MID TRIM OVERLAY')
const ENDS_OPERAND = words(', = == <> != < > <= >= <=> AND OR BETWEEN')
// Reserved in all three databases, so never a column or a function.
const NEVER_NAMES = words(`AND OR BETWEEN NOT NULL IS IN EXISTS ALL DISTINCT DEFAULT CASE WHEN THEN
  ELSE FROM WHERE GROUP ORDER LIMIT COLLATE USING ON`)
const KEYWORDS_BEFORE_BRACKETS = words('ANY SOME ARRAY ROW LIKE ILIKE OVER FILTER BY VALUES')
const TAKE_MANY_ROWS = words('EXISTS IN ANY SOME ALL')
const FAILING_KEYWORDS = words('REGEXP RLIKE SIMILAR GLOB MATCH ESCAPE DIV MOD ZONE')
const TIME_WORDS = words('INTERVAL DATE TIME TIMESTAMP')
const CURRENT_TIME = words('NOW CURDATE CURRENT_DATE CURRENT_TIME CURRENT_TIMESTAMP')
const TIME_UNITS = words('SECOND MINUTE HOUR DAY WEEK MONTH YEAR')

function addRisk({ outline }: Cursor, { early }: Place, at: number, span: Span): void {
  ;(early ? outline.risks : outline.lateRisks).push(at)
  outline.riskSpans.set(at, span)
}

/** Moves past one expression: up to a comma, a clause or, in FROM, the next join. */
export function readExpression(cursor: Cursor, place: Place, atEnd?: () => boolean): Span {
  const from = cursor.at
  const inJoin = place.clause === 'condition'
  scan(cursor, place, false, () => {
    const key = cursor.key()
    if (key === ',' || atClause(cursor) || atEnd?.()) return true
    return inJoin && (key === 'USING' || atJoin(cursor))
  })
  return { from, to: cursor.at }
}

export function readExpressions(cursor: Cursor, place: Place): Span[] {
  return cursor.takeList(() => readExpression(cursor, place))
}

/** Moves past the bracket that opens here, and tells whether a column is read inside. */
export function readBracket(cursor: Cursor, place: Place): boolean {
  const { key, link } = cursor.token()
  if (key !== '(' && key !== '[') throw cursor.unexpected()
  if (opensQuery(cursor, cursor.at)) {
    // A subquery that stands for one value fails when it finds two.
    const isValue = !TAKE_MANY_ROWS.has(cursor.key(-1))
    if (isValue) addRisk(cursor, place, cursor.at, { from: cursor.at, to: link + 1 })
    cursor.takeSubquery(place.scope, isValue ? 'value' : 'rows')
    return true
  }
  const takesFrom = FUNCTIONS_WITH_FROM.has(cursor.key(-1))
  cursor.at++
  const readsColumn = scan(cursor, place, takesFrom, () => cursor.at >= link)
  cursor.at = link + 1
  return readsColumn
}

function scan(cursor: Cursor, place: Place, takesFrom: boolean, atEnd: () => boolean): boolean {
  let operand = newOperand()
  let readsColumn = false
  let from = cursor.at
  let openCases = 0
  const endOperand = (isPatternNext: boolean): void => {
    if (canFail(operand)) addRisk(cursor, place, cursor.at - 1, { from, to: cursor.at })
    from = cursor.at + 1
    readsColumn ||= operand.readsColumn
    operand = newOperand(isPatternNext)
  }

  while (!atEnd()) {
    const key = cursor.key()
    if (key === '') {
      readElement(cursor, place, operand)
      continue
    }
    // A query where none was expected means that the reader has lost its way.
    if (ONLY_IN_QUERIES.has(key)) throw cursor.unexpected()
    if (key === 'FROM' && !takesFrom && !atDistinctFrom(cursor)) throw cursor.unexpected()
    if (key === 'CASE') openCases++
    else if (key === 'END' && openCases > 0) openCases--
    const isLike = key === 'LIKE' || key === 'ILIKE'
    cursor.outline.matchesPatterns ||= isLike
    if (openCases > 0) operand.isPattern ||= isLike
    else if (isLike || ENDS_OPERAND.has(key)) endOperand(isLike)
    const wasReadingColumn = operand.readsColumn
    readElement(cursor, place, operand)
    if (isLike) operand.readsColumn = wasReadingColumn
  }
  endOperand(false)
  return readsColumn
}

function readElement(cursor: Cursor, place: Place, operand: Operand): void {
  const { kind, key } = cursor.token()
  if (key === '(' || key === '[') {
    if (readBracket(cursor, place)) operand.readsColumn = true
  } else if (kind === 'symbol') readSymbol(cursor, operand)
  else if (key === 'IN' && cursor.grammar.hasTableShorthands && cursor.isName(1))
    readTableAfterIn(cursor, place)
  else if (key === 'AS') readLabel(cursor)
  else if (NEVER_NAMES.has(key)) cursor.at++
  else if (kind === 'string' ? cursor.isName() && cursor.key(1) === '.' : cursor.isName()) {
    readNamed(cursor, place, operand)
  } else cursor.at++
}

/** An alias or a type, which may be any word. */
function readLabel(cursor: Cursor): void {
  cursor.at += cursor.isName(1) ? 2 : 1
}

function readSymbol(cursor: Cursor, operand: Operand): void {
  const key = cursor.key()
  if (key === '::') {
    operand.casts ||= cursor.key(1) !== 'TEXT'
    return readLabel(cursor)
  }
  const isSign = key === '-' && cursor.token(1).kind === 'number' && !followsValue(cursor)
  const isStar =
    key === '*' && (cursor.key(1) === ')' || cursor.key(1) === ',' || cursor.key(1) === 'FROM')
  cursor.at++
  // In PostgreSQL, `(value).name` can call a function.
  if (key === '.' && cursor.isName()) cursor.outline.calls.push({ name: cursor.takeName() })
  if (isSign || isStar || ENDS_OPERAND.has(key) || cursor.dialect.leakproof.has(key)) return
  if (key === '+' || key === '-') operand.adds = true
  else operand.unsafe = true
}

function followsValue(cursor: Cursor): boolean {
  const key = cursor.key(-1)
  return key !== '(' && !ENDS_OPERAND.has(key)
}

function readNamed(cursor: Cursor, place: Place, operand: Operand): void {
  const from = cursor.at
  const key = cursor.key()
  const isTimeLiteral =
    (TIME_WORDS.has(key) && isConstant(cursor.token(1))) ||
    (TIME_UNITS.has(key) && isConstant(cursor.token(-1)))
  const qualifiers = cursor.takeDottedName()
  const name = cursor.take('.', '*') ? undefined : qualifiers.pop()

  if (name !== undefined && cursor.key() === '(') {
    return readCall(cursor, name, qualifiers.length > 0 ? '' : key, operand)
  }
  const { scope, clause } = place
  cursor.outline.columns.push({ span: { from, to: cursor.at }, qualifiers, name, scope, clause })
  if (qualifiers.length > 0) operand.readsColumn = true
  else if (isTimeLiteral || (key !== 'NOW' && CURRENT_TIME.has(key))) operand.isTime = true
  else if (FAILING_KEYWORDS.has(key)) operand.unsafe = true
  else operand.readsColumn = true
}

function readCall(cursor: Cursor, name: string, key: string, operand: Operand): void {
  if (cursor.grammar.hasOnDuplicateKey && (key === 'VALUES' || key === 'VALUE')) {
    // It reads the value that was offered, not the stored column.
    if (atValuesCall(cursor, cursor.at - 1)) cursor.at += 3
  }
  if (key === 'CAST') operand.casts = true
  else if (KEYWORDS_BEFORE_BRACKETS.has(key)) {
    // Not every one of these is reserved, so a stored function could have the name.
    cursor.outline.calls.push({ name })
  } else {
    cursor.outline.calls.push({ name, bracketAt: cursor.at })
    if (CURRENT_TIME.has(key)) operand.isTime = true
    else if (!cursor.dialect.leakproof.has(key)) operand.unsafe = true
  }
}
