import { sqliteAnalysis } from './analysis-facts'
import { sqliteStore } from './store-facts'
import { unsupportedSql } from '../../errors'
import type { Dialect, Scanned } from '../dialect'
import { FALSE, sql } from '../fragment'
import { words } from '../token'
import {
  blockComment,
  endOfMatch,
  endOfQuoted,
  LEAKPROOF_EVERYWHERE,
  lineComment,
  lowerAscii,
  quoteWith,
  unclosed,
} from './common'
import { sqliteComparisons } from './comparisons'
import { sqliteConstant, sqliteHasKey, sqliteItems, sqliteList } from './sqlite-values'

/** A function that the hook defines on the connection. It throws its argument. */
export const SQLITE_RAISE = 'data_rbac_raise'
/** Another. It stores its argument and gives the one before, to tell that an upsert updated. */
export const SQLITE_UPDATED = 'data_rbac_updated'

const NAMED_PARAMETER = /[:@$#][\w$\u0080-\uffff]+|\?\d+/y

function scan(text: string, at: number): Scanned | undefined {
  switch (text[at]) {
    case '"':
    case '`':
      return ['quoted', endOfQuoted(text, at)]
    case '[': {
      const end = text.indexOf(']', at)
      if (end < 0) throw unclosed('quote')
      return ['quoted', end + 1]
    }
    case "'":
      return ['string', endOfQuoted(text, at)]
    case '-':
      return text[at + 1] === '-' ? lineComment(text, at) : undefined
    case '/':
      return text[at + 1] === '*' ? blockComment(text, at) : undefined
    case '?':
    case ':':
    case '@':
    case '$':
    case '#':
      return scanParameter(text, at)
  }
  return undefined
}

function scanParameter(text: string, at: number): Scanned | undefined {
  const end = endOfMatch(NAMED_PARAMETER, text, at)
  if (!end) return text[at] === '?' ? ['parameter', at + 1] : undefined
  // Some builds take `$name(anything)` and `$a::b` as one token.
  if (text[end] === '(' || text[end] === ':') {
    throw unsupportedSql('a Tcl-style parameter', 'Use ? for parameters.')
  }
  return ['variable', end]
}

export const sqlite: Dialect = {
  name: 'sqlite',
  hasReturning: true,
  grammar: {
    keywords: words('INDEXED'),
    neverAliases: words('USING INDEXED NOT SET SELECT TABLE'),
    maxTableNameParts: 2,
    takesStringsAsNames: true,
    hasTableShorthands: true,
    ctesAreRecursive: true,
    ordersAfterReturning: true,
  },
  writes: {
    checkedIn: 'returning',
    rowIdentity: 'rowid',
    updatedFlag: SQLITE_UPDATED,
    returningIgnoresAlias: true,
    skipsGeneratedColumns: true,
    lacksDefaultKeyword: true,
  },
  planning: { filtersByLabels: true, substitutesEqualColumns: true },
  scan,
  identifier: (text) => text,
  tableKey: lowerAscii,
  columnKey: lowerAscii,
  analysis: sqliteAnalysis,
  store: sqliteStore,
  quote: (identifier) => quoteWith('"', identifier),
  literal: (text) => quoteWith("'", text),
  jsonLiteral: (text) => quoteWith("'", JSON.stringify(text)),
  concatenation: (operands) => `(${operands.join(' || ')})`,
  asText: (expression) => sql`CAST(${expression} AS TEXT)`,
  keepLast(text, count) {
    const hidden = sql`iif(length(${text}) > ${String(count)}, length(${text}) - ${String(count)}, length(${text}))`
    return sql`(replace(hex(zeroblob(${hidden})), '00', '*') || substr(${text}, ${hidden} + 1))`
  },
  same: (left, right) => sql`(${left} IS ${right})`,
  comparisons: sqliteComparisons,
  raise: (marker) => `${SQLITE_RAISE}('${marker}')`,
  typing: {
    strict: false,
    hasArrays: false,
    booleanText: /^[01]$/,
    integerBits: 64,
    hasAffinity: true,
    storesTimeAsText: true,
    isNotANumber: (given, kind) =>
      kind === 'text' ? FALSE : sql`((${given}) GLOB '*NaN-*aN-*aN*')`,
  },
  lists: {
    test: (list, { negated }) => sql`${negated ? 'NOT IN' : 'IN'} (${sqliteItems(list)})`,
    hasKey: sqliteHasKey,
    pack: sqliteList,
  },
  placeholders: 'positional',
  getsNumbersInline: true,
  parameterLimit: { most: 32_766, constant: sqliteConstant },
  fence: 'LIMIT -1 OFFSET 0',
  systemColumns: words('rowid oid _rowid_'),
  keyBehindSystemColumns: 'auto-increment',
  textLabelLength: Infinity,
  isBuiltInRelation: (_schema, name) => /^pragma_/i.test(name),
  leakproof: words(`${LEAKPROOF_EVERYWHERE} + - * / % IFNULL IIF SUBSTR DATE DATETIME STRFTIME`),
  typeHazards: [],
  readingFunctions: /^(load_extension|readfile|writefile|eval|sqlite_dbpage|dbstat)$/,
  revealingRelations: /\.(sqlite_stat\d|sqlite_dbpage|sqlite_stmt|dbstat)$/i,
}
