import { unsupportedSql } from '../errors'
import type { Dialect } from './dialect'
import { tokenize } from './lexer'
import type { NamedQueries, Outline } from './outline'
import { Cursor, newScope } from './reader/cursor'
import { readExpression } from './reader/expression'
import { readQuery } from './reader/query'
import { takeSessionStatement } from './reader/session'
import { words, type Token } from './token'

const DATA_STATEMENTS = words('SELECT WITH VALUES TABLE ( INSERT REPLACE UPDATE DELETE')
const UNRESTRICTED = 'Run it inside rbac.unrestricted().'
const ALTERNATIVES = new Map([
  ['TRUNCATE', 'Use DELETE, such as repository.deleteAll().'],
  ['MERGE', 'Use an upsert, or an UPDATE and an INSERT.'],
  ['COPY', 'Use SELECT or INSERT.'],
  ['LOAD', 'Use INSERT.'],
])

/** Reads one statement's outline, or refuses it with `DATA_RBAC_UNSUPPORTED_SQL`. */
export function readStatement(
  text: string,
  dialect: Dialect,
  tokens: readonly Token[] = tokenize(text, dialect),
  named?: NamedQueries,
): Outline {
  const cursor = new Cursor(text, tokens, dialect, readQuery, named)
  const { key, kind } = cursor.token()
  if (DATA_STATEMENTS.has(key)) readQuery(cursor, undefined, true)
  else if (kind !== 'end' && !takeSessionStatement(cursor)) {
    if (kind !== 'word') throw cursor.unexpected()
    throw unsupportedSql(`this ${key} statement`, ALTERNATIVES.get(key) ?? UNRESTRICTED)
  }
  const isEnded = cursor.take(';')
  while (cursor.take(';'));
  if (cursor.token().kind === 'end') return cursor.outline
  throw isEnded
    ? unsupportedSql('several statements in one string', 'Send them one by one.')
    : cursor.unexpected()
}

/** Reads a text that must be one expression and nothing more. */
export function readCondition(text: string, dialect: Dialect, tokens: readonly Token[]): Outline {
  const cursor = new Cursor(text, tokens, dialect, readQuery)
  readExpression(cursor, { scope: newScope(undefined, true), clause: 'where', early: false })
  if (cursor.at === 0 || cursor.token().kind !== 'end') throw cursor.unexpected()
  return cursor.outline
}
