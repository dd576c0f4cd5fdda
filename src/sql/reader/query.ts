import { unsupportedSql } from '../../errors'
import type { Clause, Cte, Lock, LockClause, QueryScope } from '../outline'
import { words } from '../token'
import { atClause, SET_OPERATORS } from './boundaries'
import { newScope, type Cursor, type Place } from './cursor'
import { readBracket, readExpression, readExpressions } from './expression'
import { readFromList } from './from'
import { readTableName } from './table-name'
import { readWrite, WRITE_VERBS } from './write'

const QUANTIFIERS = words('ALL DISTINCT')
const LOCK_WORDS = words('UPDATE SHARE NO KEY READ ONLY IN MODE NOWAIT SKIP LOCKED')
const TAIL_CLAUSES = words('WINDOW LIMIT OFFSET FETCH')

/** Reads a query or a write, with its CTEs, and gives the SELECTs whose rows it returns. */
export function readQuery(
  cursor: Cursor,
  parent: QueryScope | undefined,
  outermost: boolean,
): QueryScope[] {
  const hasCtes = cursor.take('WITH')
  if (hasCtes) readCtes(cursor, parent)
  const scopes: QueryScope[] = []
  if (WRITE_VERBS.has(cursor.key())) readWrite(cursor, parent, !outermost)
  else {
    do {
      if (scopes.length > 0) cursor.takeOneOf(QUANTIFIERS)
      for (const scope of readTerm(cursor, parent, outermost)) scopes.push(scope)
    } while (cursor.takeOneOf(SET_OPERATORS))
  }
  if (hasCtes) cursor.ctes.pop()
  return scopes
}

function readCtes(cursor: Cursor, parent: QueryScope | undefined): void {
  // With RECURSIVE, and always in SQLite, a CTE sees itself and those after it.
  const seesAll = cursor.take('RECURSIVE') || cursor.grammar.ctesAreRecursive
  const heads = cursor.takeList(() => skipCte(cursor))
  const end = cursor.at
  const visible = new Map<string, Cte>()
  const reveal = ({ cte }: CteHead): unknown => visible.set(cursor.dialect.columnKey(cte.name), cte)
  cursor.ctes.push(visible)
  if (seesAll) heads.forEach(reveal)
  for (const head of heads) {
    cursor.outline.ctes.push(head.cte)
    cursor.at = head.bodyAt
    cursor.takeSubquery(parent, head.cte)
    reveal(head)
  }
  cursor.at = end
}

interface CteHead {
  readonly cte: Cte
  readonly bodyAt: number
}

function skipCte(cursor: Cursor): CteHead {
  const cte = { nameAt: cursor.at, name: cursor.takeName() }
  if (cursor.key() === '(') cursor.takeNameList()
  cursor.expect('AS')
  if (!cursor.take('NOT', 'MATERIALIZED')) cursor.take('MATERIALIZED')
  if (cursor.key() !== '(') throw cursor.unexpected()
  const bodyAt = cursor.at
  cursor.at = cursor.token().link + 1
  skipSearchAndCycle(cursor)
  return { cte, bodyAt }
}

function skipSearchAndCycle(cursor: Cursor): void {
  const takeNames = (): unknown => cursor.takeList(() => cursor.takeName())
  if (
    cursor.take('SEARCH', 'DEPTH', 'FIRST', 'BY') ||
    cursor.take('SEARCH', 'BREADTH', 'FIRST', 'BY')
  ) {
    takeNames()
    cursor.expect('SET')
    cursor.takeName()
  }
  if (!cursor.take('CYCLE')) return
  takeNames()
  if (cursor.take('RESTRICT')) return
  cursor.expect('SET')
  cursor.takeName()
  for (const keyword of ['TO', 'DEFAULT']) {
    if (cursor.take(keyword) && cursor.token().kind !== 'symbol') cursor.at++
  }
  cursor.expect('USING')
  cursor.takeName()
}

function readTerm(
  cursor: Cursor,
  parent: QueryScope | undefined,
  outermost: boolean,
): QueryScope[] {
  const from = cursor.at
  const scope = newScope(parent, outermost)
  const items: Place = { scope, clause: 'items', early: !outermost }
  if (cursor.key() === '(') {
    const inner = cursor.takeBracketedQuery(parent, outermost)
    readClauses(cursor, scope)
    cursor.outline.selects.set(scope, { from, to: cursor.at })
    for (const each of inner) {
      each.lock ??= scope.lock
      each.orderBy ??= scope.orderBy
    }
    return inner
  }
  if (cursor.take('TABLE')) readTableName(cursor, scope, 'table')
  else if (cursor.take('VALUES')) readExpressions(cursor, items)
  else {
    cursor.expect('SELECT')
    if (cursor.take('DISTINCT', 'ON')) readBracket(cursor, items)
    while (cursor.takeOneOf(cursor.grammar.selectOptions ?? QUANTIFIERS));
    scope.items = readExpressions(cursor, items)
    if (cursor.take('FROM')) scope.from = readFromList(cursor, scope)
  }
  readClauses(cursor, scope)
  cursor.outline.selects.set(scope, { from, to: cursor.at })
  return [scope]
}

function readClauses(cursor: Cursor, scope: QueryScope): void {
  const place = (clause: Clause, early = !scope.outermost): Place => ({ scope, clause, early })
  while (atClause(cursor)) {
    const key = cursor.key()
    if (key === 'INTO') throw unsupportedSql('SELECT ... INTO', 'Use INSERT ... SELECT.')
    if (cursor.take('WHERE')) scope.where = readExpression(cursor, place('where', true))
    else if (cursor.take('GROUP', 'BY')) scope.groupBy = readExpressions(cursor, place('group'))
    else if (cursor.take('ORDER', 'BY')) scope.orderBy = readExpressions(cursor, place('order'))
    // A HAVING with no aggregate is run as a WHERE.
    else if (cursor.take('HAVING')) [scope.having] = readExpressions(cursor, place('other', true))
    else if (cursor.takeOneOf(TAIL_CLAUSES)) readExpressions(cursor, place('other'))
    else if (key === 'FOR' || key === 'LOCK') scope.lock = readLock(cursor)
    else return
  }
}

function readLock(cursor: Cursor): Lock {
  const from = cursor.at
  const clauses = [readLockClause(cursor)]
  while (cursor.key() === 'FOR') clauses.push(readLockClause(cursor))
  return { from, to: cursor.at, clauses }
}

function readLockClause(cursor: Cursor): LockClause {
  const from = cursor.at++
  let of: LockClause['of']
  for (;;) {
    const at = cursor.at
    if (cursor.take('OF')) {
      const names = cursor.takeList(() => cursor.takeDottedName().pop() ?? '')
      if (at === from + 2) of = { from: at, to: cursor.at, names }
    } else if (cursor.key() === 'WAIT' && cursor.token(1).kind === 'number') cursor.at += 2
    else if (!cursor.takeOneOf(LOCK_WORDS)) return { from, to: cursor.at, of }
  }
}
