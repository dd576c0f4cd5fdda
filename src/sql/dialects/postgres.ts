import { postgresAnalysis } from './analysis-facts'
import { postgresStore } from './store-facts'
import { unsupportedSql } from '../../errors'
import type { Dialect, Scanned, TypeHazard } from '../dialect'
import { FALSE, sql, value } from '../fragment'
import { words } from '../token'
import {
  endOfMatch,
  endOfQuoted,
  LEAKPROOF_EVERYWHERE,
  lowerAscii,
  quoteWith,
  unclosed,
} from './common'
import { postgresComparisons } from './comparisons'
import { postgresConstant } from './postgres-values'

const MAX_NAME_BYTES = 63
const LINE_COMMENT = /--[^\n\r]*/y
const PARAMETER = /\$\d+/y
const DOLLAR_TAG = /\$(?:[A-Za-z_\u0080-\uffff][\w\u0080-\uffff]*)?\$/y
const OPERATOR_CHARACTERS = '~!@#^&|`?+-*/%<>='

function scan(text: string, at: number): Scanned | undefined {
  const first = text.charAt(at)
  const second = text.charAt(at + 1)
  switch (first) {
    case '"':
      return ['quoted', endOfQuoted(text, at)]
    case "'":
      return ['string', endOfString(text, at, false)]
    case 'e':
    case 'E':
      return second === "'" ? ['string', endOfString(text, at + 1, true)] : undefined
    case 'u':
    case 'U':
      if (!text.startsWith('&"', at + 1)) return undefined
      throw unsupportedSql('a name with Unicode escapes (U&"...")', 'Write the name plainly.')
    case '$':
      return scanDollar(text, at)
  }
  if (first === '-' && second === '-') return ['comment', endOfMatch(LINE_COMMENT, text, at)]
  if (first === '/' && second === '*') return ['comment', endOfNestedComment(text, at)]
  return OPERATOR_CHARACTERS.includes(first) ? ['symbol', endOfOperator(text, at)] : undefined
}

/** A string goes on, with the same escapes, if the next quote comes after a line break. */
function endOfString(text: string, at: number, backslashEscapes: boolean): number {
  for (let start = at; ;) {
    const end = endOfQuoted(text, start, backslashEscapes)
    let brokeLine = false
    for (start = end; start < text.length;) {
      const character = text.charAt(start)
      if (character === '\n' || character === '\r') brokeLine = true
      if (' \t\n\r\f\v'.includes(character)) start++
      else if (text.startsWith('--', start)) start = endOfMatch(LINE_COMMENT, text, start)
      else break
    }
    if (!brokeLine || text[start] !== "'") return end
  }
}

function scanDollar(text: string, at: number): Scanned | undefined {
  const parameterEnd = endOfMatch(PARAMETER, text, at)
  if (parameterEnd) return ['parameter', parameterEnd]
  const tagEnd = endOfMatch(DOLLAR_TAG, text, at)
  if (!tagEnd) return undefined
  const closing = text.indexOf(text.slice(at, tagEnd), tagEnd)
  if (closing < 0) throw unclosed('dollar quote')
  return ['string', closing + tagEnd - at]
}

function endOfNestedComment(text: string, at: number): number {
  let depth = 0
  for (let index = at; index < text.length; index++) {
    if (text.startsWith('/*', index)) depth++
    else if (text.startsWith('*/', index)) depth--
    else continue
    index++
    if (depth === 0) return index + 1
  }
  throw unclosed('comment')
}

/** An operator stops at a comment, and leaves a trailing sign to its operand, as in `=-1`. */
function endOfOperator(text: string, at: number): number {
  let end = at + 1
  while (end < text.length && OPERATOR_CHARACTERS.includes(text.charAt(end))) {
    if (text.startsWith('--', end) || text.startsWith('/*', end)) break
    if (++end - at > MAX_NAME_BYTES) throw unsupportedSql('an overlong operator', 'Check it.')
  }
  if (end - at === 1 || /[~!@#^&|`?%]/.test(text.slice(at, end))) return end
  while (end - at > 1 && '+-'.includes(text.charAt(end - 1))) end--
  return end
}

function truncated(name: string): string {
  if (name.length * 3 <= MAX_NAME_BYTES || Buffer.byteLength(name) <= MAX_NAME_BYTES) return name
  const { read } = new TextEncoder().encodeInto(name, new Uint8Array(MAX_NAME_BYTES))
  return name.slice(0, read)
}

const FLOAT = /^(real|double precision)/
const TYPE_HAZARDS: readonly TypeHazard[] = [
  // It is parsed on each use, and may hold what no text can, such as \u0000.
  { type: /^json(\[\])?$/, words: words('-> ->> #> #>>') },
  // Beside a float it is converted to one, and may be too large or too small for that.
  {
    type: /^numeric(?!\(([12]?\d|3[0-7]),\d\d?\))/,
    words: words('REAL FLOAT FLOAT4 FLOAT8 DOUBLE'),
    otherType: FLOAT,
  },
  // Where these merge it with a timestamp it is converted, and dates reach further than those.
  { type: /^date/, words: words('COALESCE GREATEST LEAST NULLIF CASE UNION EXCEPT INTERSECT') },
  // The operands' dimensions, sizes or reference systems may not match.
  { type: /\[\]$|^tsvector/, words: words('||') },
  { type: /(vector|vec|geometry|geography)(\([a-z]+\))?$/i, words: words('<-> <#> ||') },
  // Its operators refuse an array that holds a NULL.
  { type: /^integer\[\]/, words: words('&& @> <@'), extension: 'intarray' },
  { type: /^bytea/, words: words('LENGTH') },
]

export const postgres: Dialect = {
  name: 'postgres',
  hasReturning: true,
  grammar: {
    keywords: words('ONLY LATERAL ROWS TABLESAMPLE OFFSET FETCH FOR'),
    neverAliases: words('USING TABLESAMPLE WITH SELECT TABLE'),
    sessionVerbs: words('SET LISTEN UNLISTEN NOTIFY LOCK RESET SHOW'),
    maxTableNameParts: 3,
    hasColumnAliases: true,
    hasRowValues: true,
    hasDeleteUsing: true,
  },
  writes: {
    checkedIn: 'returning',
    rowIdentity: 'ctid',
    returnsOtherRows: true,
    returningSeesOldTable: true,
    standInCtes: true,
  },
  planning: {
    sortsBeforeJoins: true,
    finishesSubqueriesFirst: true,
    allowsUnnamedCteColumns: true,
  },
  scan,
  identifier: (text, quoted) => truncated(quoted ? text : lowerAscii(text)),
  tableKey: (name) => name,
  columnKey: (name) => name,
  analysis: postgresAnalysis,
  store: postgresStore,
  quote: (identifier) => quoteWith('"', identifier),
  literal: (text) => quoteWith("'", text),
  jsonLiteral: (text) => quoteWith("'", JSON.stringify(text)),
  concatenation: (operands) => `(${operands.join(' || ')})`,
  asText: (expression) => sql`CAST(${expression} AS text)`,
  keepLast: (text, count) =>
    sql`lpad(right(${text}, CASE WHEN length(${text}) > ${`${count} THEN ${count}`} ELSE 0 END), length(${text}), '*')`,
  same: (left, right) => sql`(${left} IS NOT DISTINCT FROM ${right})`,
  comparisons: postgresComparisons,
  // random() keeps the planner from evaluating the cast ahead of its CASE.
  raise: (marker) => `CAST('${marker}' || left(CAST(random() AS text), 0) AS integer)`,
  typing: {
    strict: true,
    hasArrays: true,
    booleanText: /^([01tfyn]|true|false|yes|no|on|off)$/i,
    hasBooleans: true,
    isNotANumber: (given, kind) =>
      kind === 'number' ? sql`(CAST(${given} AS text) = 'NaN')` : FALSE,
  },
  lists: {
    test: (list, { negated }) => sql`${negated ? '<> ALL' : '= ANY'} (${list})`,
    hasKey: (cell, keys) => sql`(${cell} = ANY (${value(keys)}))`,
    pack: (items) => items,
  },
  placeholders: 'numbered',
  parameterLimit: { most: 65_535, constant: postgresConstant },
  fence: 'OFFSET 0',
  systemColumns: words('ctid xmin xmax cmin cmax tableoid'),
  hasStoredFunctions: true,
  leakproof: words(`${LEAKPROOF_EVERYWHERE} && @> <@ <-> <#> -> ->> #> #>> ? ?| ?& GREATEST LEAST`),
  typeHazards: TYPE_HAZARDS,
  readingFunctions:
    /^((query|table|cursor|schema|database)_to_xml.*|ts_stat|ts_rewrite|set_config|pg_read_(binary_)?file.*|lo_(import|export)|pg_logical_slot_.*|pg_stat_get_(backend_)?activity|pg_cursor|pg_prepared_statement)$/,
  revealingRelations:
    /^pg_toast\.|^pg_catalog\.pg_(stats.*|statistic|statistic_ext_data|stat_activity|cursors|prepared_statements|settings)$/,
}
