import { DataRbacError, unsupportedSql } from '../../errors'
import type { Dialect } from '../../sql/dialect'
import { tokenize } from '../../sql/lexer'
import type { Outline } from '../../sql/outline'
import { readCondition } from '../../sql/read-statement'
import type { Token } from '../../sql/token'
import { nearMiss } from '../../near-miss'
import { bracketAround, describeUse, type ParameterUse } from './parameter-use'
import { findSlip } from './slips'

/** A right's `rows`, or a mask's `sql`: one expression. */
export interface Condition {
  readonly outline: Outline
  readonly parameters: readonly ParameterUse[]
  /** It has a miswritten parameter, such as `':user.id'` in quotes, which counts as missing. */
  readonly hasSlip: boolean
}

/** Throws a plain sentence for the administrator if the text isn't one read-only expression. */
export function parseCondition(text: string, dialect: Dialect, isRows: boolean): Condition {
  const tokens = inAdministratorsWords(() => tokenize(text, dialect, { policyParameters: true }))
  refuseBareList(text, tokens)
  const outline = inAdministratorsWords(() => readCondition(text, dialect, tokens))
  if (outline.writes.length > 0) throw new Error('It may only read.')
  const parameters: ParameterUse[] = []
  outline.tokens.forEach(({ kind, start, end }, at) => {
    if (kind !== 'parameter' && kind !== 'variable') return
    const written = text.slice(start, end)
    if (written === ':now' || written.startsWith(':user.')) {
      const use = describeUse(outline, written.slice(1), at)
      const isAll = tokens.every(({ key }, index) => index === at || key === '(' || key === ')')
      parameters.push(isRows && isAll ? { ...use, type: 'boolean' } : use)
      return
    }
    const hint = nearMiss(
      written,
      [':now', ':user.id', written.replace(/^:\w+\./, ':user.')].filter((each) => each !== written),
    )
    throw new Error(`"${written}" is no parameter: there are :now and :user.<attribute>.${hint}`)
  })
  return { outline, parameters, hasSlip: findSlip(text, dialect) !== undefined }
}

function refuseBareList(text: string, tokens: readonly Token[]): void {
  const bare = tokens.filter(
    ({ kind }, at) =>
      kind === 'variable' &&
      tokens[at - 1]?.key === 'IN' &&
      tokens[bracketAround({ tokens }, at) - 1]?.key !== 'POSITION',
  )
  if (bare.length === 0) return
  const mended = bare.reduceRight(
    (rest, { start, end }) =>
      `${rest.slice(0, start)}(${rest.slice(start, end)})${rest.slice(end)}`,
    text,
  )
  throw new Error(`A list needs brackets. Write: ${mended}`)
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

export function aliasClash(alias: string): Error {
  return unsupportedSql(
    `a write that calls its table "${alias}", as a subquery of a right calls another`,
    'Give one of them another alias.',
  )
}
