import type { Dialect } from '../../sql/dialect'
import { nameOf } from '../../sql/lexer'
import { END, words, type Span, type Token } from '../../sql/token'
import type { Relation } from '../../catalog/schema'
import type { Operand } from './expression'

/** A right's condition in tokens. */
export interface Source {
  readonly text: string
  readonly tokens: readonly Token[]
  readonly relation: Relation
  readonly dialect: Dialect
}

const UNKNOWN: Operand = { type: 'unknown' }
const MAX_DIGITS = 15
// Bare, these are functions even where a column has the name.
const FUNCTION_WORDS = /^(CURRENT_\w+|(SESSION_|SYSTEM_)?USER|LOCALTIME(STAMP)?|UTC_\w+)$/
const STARTS_QUERY = words('SELECT WITH VALUES TABLE')

export function isQuery({ tokens }: Source, { from }: Span): boolean {
  return STARTS_QUERY.has(tokens[from]?.key ?? '')
}

/** The tokens without the white space and comments between them. */
export function textOf({ text, tokens }: Source, { from, to }: Span): string {
  return tokens
    .slice(from, to)
    .map(({ start, end }) => text.slice(start, end))
    .join(' ')
}

export function readOperand(source: Source, span: Span): Operand {
  const tokens = source.tokens.slice(span.from, span.to)
  const [first = END, second = END] = tokens
  const text = textOf(source, span)
  if (tokens.length === 2 && first.key === '-' && second.kind === 'number') {
    return numberOf(text.replace(' ', ''))
  }
  if (tokens.length === 3 && second.key === '.') {
    const { relation, dialect } = source
    const table = nameIn(source, first)
    const isOurs =
      table !== undefined && dialect.tableKey(table) === dialect.tableKey(relation.name)
    return (isOurs && columnOf(source, tokens[2] ?? END)) || UNKNOWN
  }
  if (tokens.length !== 1 || FUNCTION_WORDS.test(first.key)) return UNKNOWN

  if (first.kind === 'number') return numberOf(text)
  if (first.kind === 'string') return textLiteral(text, source.dialect)
  if (first.kind === 'variable')
    return text[0] === ':' ? { type: 'parameter', name: text.slice(1) } : UNKNOWN
  if (first.key === 'NULL') return { type: 'null' }
  const column = columnOf(source, first)
  if (first.key !== 'TRUE' && first.key !== 'FALSE') return column ?? UNKNOWN
  return column ? UNKNOWN : { type: 'literal', value: first.key === 'TRUE' ? 1 : 0 }
}

function nameIn({ text, dialect }: Source, token: Token): string | undefined {
  return token.kind === 'word' || token.kind === 'quoted' ? nameOf(token, text, dialect) : undefined
}

function columnOf(source: Source, token: Token): Operand | undefined {
  const { relation, dialect } = source
  const name = nameIn(source, token)
  const key = name === undefined ? undefined : dialect.columnKey(name)
  const column = relation.columns.find((one) => dialect.columnKey(one.name) === key)
  return column && { type: 'column', column }
}

/** Longer numbers would lose digits in a double, and two of them could pass for one. */
function numberOf(text: string): Operand {
  const isExact = /^-?[\d.]+$/.test(text) && text.replace(/\D/g, '').length <= MAX_DIGITS
  return isExact ? { type: 'literal', value: Number(text) + 0 } : UNKNOWN
}

function textLiteral(text: string, dialect: Dialect): Operand {
  const isPlain =
    /^'([^']|'')*'$/.test(text) && (!dialect.analysis.backslashMayEscape || !text.includes('\\'))
  return isPlain ? { type: 'literal', value: text.slice(1, -1).replaceAll("''", "'") } : UNKNOWN
}
