// Tells what a write sends for one cell: a mask, something made of one, or a value of its own.
// A parameter is classed while the statement is planned, so the plan has no test for the usual case.

import { sql, type Sql } from '../../sql/fragment'
import { END, isConstant, words, type Span } from '../../sql/token'
import type { Column } from '../../catalog/schema'
import type { TableRules } from '../../strategies/table-rules'
import { textOf, type Rewrite } from '../rewrite'
import { isNull, TextMasks } from './text-masks'

export type SentKind =
  /** `maskLiteral`. */
  | 'literal'
  /** It has the form of a `keepLast` mask. */
  | 'partial'
  /** A text with a mask inside. */
  | 'edited'
  /** Also what is left of a text mask that was parsed as a number or a date. */
  | 'null'
  /** A JSON object or a list. */
  | 'document'
  | 'value'
  | 'default'
  /** Only the database knows what it comes to. */
  | 'expression'

export interface SentValue {
  readonly kind: SentKind
  /** The value, for use in a comparison. */
  readonly sql: Sql
}

const JSON_WRAPPERS = words('JSON JSONB')
const same = (given: unknown): unknown => given

export function isTextMask({ kind }: SentValue): boolean {
  return kind === 'literal' || kind === 'partial'
}

/** Gives the function that classes the values sent for one column. */
export function sentValuesOf(
  rewrite: Rewrite,
  rules: TableRules,
  column: Column,
): (span: Span) => SentValue {
  const { outline, splice, assumptions } = rewrite
  const classify = classifierOf(rules, column)
  return (span) => {
    const at = constantAt(rewrite, span)
    const token = outline.tokens[at] ?? END
    // PostgreSQL gives each placeholder one type, so a comparison needs a placeholder of its own.
    const copy = splice
      .copy(span)
      .map((part) =>
        typeof part === 'object' && 'argument' in part ? { ...part, derive: same } : part,
      )
    const sent = (kind: SentKind): SentValue => ({ kind, sql: sql`(${copy})` })
    if (token.key === 'DEFAULT') return sent('default')
    if (token === END || splice.changes(span)) return sent('expression')
    if (token.kind === 'parameter') return sent(assumptions.ofArgument(token.link, classify))
    return sent(classify(literalAt(rewrite, at)))
  }
}

/** Kinds that make no difference to the column count as a `value`, so that they share a plan. */
function classifierOf(rules: TableRules, column: Column): (given: unknown) => SentKind {
  const texts = TextMasks.of(rules, column)
  const isMasked = rules.maskedColumns.includes(column)
  const isKey =
    column.references ||
    rules.references.some(({ condition }) => condition.columns.includes(column))
  const nullMatters =
    isMasked || isKey || rules.fills.has(column) || column.ormRole === 'deleteDate'
  return (given) => {
    if (texts?.isLiteral(given)) return 'literal'
    if (texts?.isPartial(given)) return 'partial'
    if (nullMatters && isNull(given)) return 'null'
    if (!isMasked) return 'value'
    // Decimals are sent as text, and so is the NaN that was made of their mask.
    if (given === 'NaN' && column.kind === 'number') return 'null'
    if (texts?.isInside(given)) return 'edited'
    return typeof given === 'string' && /^\s*[[{]/.test(given) ? 'document' : 'value'
  }
}

/** The index of the one constant in `?`, `$1::text`, `CAST(? AS date)` or `jsonb(?)`, or -1. */
function constantAt({ outline: { tokens } }: Rewrite, { from, to }: Span): number {
  const keyAt = (at: number): string => tokens[at]?.key ?? ''
  const isCall = keyAt(from + 1) === '(' && tokens[from + 1]?.link === to - 1
  const at = isCall ? from + 2 : from
  const isAlone = isCall
    ? keyAt(from) === 'CAST'
      ? keyAt(at + 1) === 'AS'
      : JSON_WRAPPERS.has(keyAt(from)) && at + 2 === to
    : to === at + 1 || (keyAt(at + 1) === '::' && to === at + 3)
  const isValue = isConstant(tokens[at] ?? END) || /^(NULL|TRUE|FALSE|DEFAULT)$/.test(keyAt(at))
  return isAlone && isValue ? at : -1
}

function literalAt({ outline, dialect }: Rewrite, at: number): unknown {
  const { key, kind } = outline.tokens[at] ?? END
  const written = textOf(outline, { from: at, to: at + 1 })
  if (kind === 'number') return Number(written)
  if (kind !== 'string') return key === 'NULL' ? null : key === 'TRUE'
  const [, prefix, quote = '', inner] = /^(e?)(['"])([^]*)\2$/i.exec(written) ?? []
  const escape = prefix || dialect.grammar.hasBackslashEscapes ? /''|""|\\[^]/g : /''/g
  const isOtherQuote = (pair: string): boolean => !pair.startsWith('\\') && !pair.startsWith(quote)
  if (inner === undefined) return written.replace(/^(\$\w*\$)([^]*)\1$/, '$2')
  return inner.replace(escape, (pair) => (isOtherQuote(pair) ? pair : pair.charAt(1)))
}
