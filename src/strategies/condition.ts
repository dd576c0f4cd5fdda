import { DataRbacError, unsupportedSql } from '../errors'
import type { Dialect } from '../sql/dialect'
import { tokenize } from '../sql/lexer'
import type { Outline } from '../sql/outline'
import { readCondition } from '../sql/read-statement'
import { END, words, type Span } from '../sql/token'
import { nearMiss } from './near-miss'

/** One `:now` or `:user.a.b` in an administrator's SQL. */
export interface ParameterUse {
  /** Without the colon. */
  readonly name: string
  readonly at: number
  /** From `[NOT] IN` to the closing bracket, where the parameter is the whole list. */
  readonly list?: Span
  /** Where the name that it is directly compared with stands. */
  readonly comparedAt?: number
}

/** A right's `rows`, or a mask's `sql`: one expression. */
export interface Condition {
  readonly outline: Outline
  readonly parameters: readonly ParameterUse[]
}

const COMPARISONS = words('= == <> != < > <= >= <=>')
const BRACKETS_AND_COMMAS = words('( ) ,')

/** Throws a plain sentence for the administrator if the text isn't one read-only expression. */
export function parseCondition(text: string, dialect: Dialect): Condition {
  const outline = inAdministratorsWords(() =>
    readCondition(text, dialect, tokenize(text, dialect, { policyParameters: true })),
  )
  if (outline.writes.length > 0) throw new Error('It may only read.')
  const parameters: ParameterUse[] = []
  outline.tokens.forEach(({ kind, start, end }, at) => {
    if (kind !== 'parameter' && kind !== 'variable') return
    const written = text.slice(start, end)
    if (written === ':now' || written.startsWith(':user.')) {
      parameters.push(describeUse(outline, written.slice(1), at))
      return
    }
    const hint = nearMiss(
      written,
      [':now', ':user.id', written.replace(/^:\w+\./, ':user.')].filter((each) => each !== written),
    )
    throw new Error(`"${written}" is no parameter: there are :now and :user.<attribute>.${hint}`)
  })
  return { outline, parameters }
}

/** The reader's advice to use `rbac.unrestricted()` is no help to someone who writes a policy. */
export function inAdministratorsWords<T>(read: () => T): T {
  try {
    return read()
  } catch (error) {
    if (!(error instanceof DataRbacError)) throw error
    const cause = /^Cannot guard (?:a statement with )?(.*?)\. [A-Z]/s.exec(error.message)?.[1]
    throw new Error(`The SQL can't be read because of ${cause ?? 'its syntax'}.`, { cause: error })
  }
}

function describeUse({ tokens }: Outline, name: string, at: number): ParameterUse {
  const key = (index: number): string => (tokens[index] ?? END).key
  const isOperator = (index: number): boolean =>
    tokens[index]?.kind === 'symbol' && !BRACKETS_AND_COMMAS.has(key(index))

  if (key(at - 2) === 'IN' && key(at - 1) === '(' && key(at + 1) === ')') {
    const from = key(at - 3) === 'NOT' ? at - 3 : at - 2
    return { name, at, list: { from, to: at + 2 }, comparedAt: from - 1 }
  }
  if (COMPARISONS.has(key(at - 1)) && !isOperator(at + 1)) return { name, at, comparedAt: at - 2 }
  if (COMPARISONS.has(key(at + 1)) && !isOperator(at - 1)) return { name, at, comparedAt: at + 2 }
  return { name, at }
}

export function aliasClash(alias: string): Error {
  return unsupportedSql(
    `a write that calls its table "${alias}", as a subquery of a right calls another`,
    'Give one of them another alias.',
  )
}
