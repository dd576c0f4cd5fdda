import { mysqlAnalysis } from './analysis-facts'
import { mysqlStore } from './store-facts'
import { unsupportedSql } from '../../errors'
import type { Dialect, Grammar, Scanned } from '../dialect'
import { join, sql, value } from '../fragment'
import { words } from '../token'
import {
  blockComment,
  endOfMatch,
  endOfQuoted,
  isAscii,
  LEAKPROOF_EVERYWHERE,
  lineComment,
  quoteWith,
} from './common'
import { mysqlComparisons } from './comparisons'

export interface MysqlServer {
  readonly mariadb: boolean
  /** `sql_mode` has ANSI_QUOTES. */
  readonly ansiQuotes?: boolean
  /** `lower_case_table_names` is not 0. */
  readonly foldsTableNames?: boolean
}

const VARIABLE = /@@?[\w$.\u0080-\uffff]*/y
const EXECUTABLE_COMMENT = /\/\*M?!/y

function scan(text: string, at: number, server: MysqlServer): Scanned | undefined {
  switch (text[at]) {
    case '`':
      return ['quoted', endOfQuoted(text, at)]
    case "'":
      return ['string', endOfQuoted(text, at, true)]
    case '"':
      return [server.ansiQuotes ? 'quoted' : 'string', endOfQuoted(text, at, !server.ansiQuotes)]
    case '?':
      return ['parameter', at + 1]
    case '@':
      return ['variable', endOfMatch(VARIABLE, text, at)]
    case '#':
      return lineComment(text, at)
    case '-':
      return opensDashComment(text, at) ? lineComment(text, at) : undefined
    case '/':
      if (endOfMatch(EXECUTABLE_COMMENT, text, at)) {
        throw unsupportedSql('an executable comment (/*! ... */)', 'Write its SQL plainly.')
      }
      return text[at + 1] === '*' ? blockComment(text, at) : undefined
  }
  return undefined
}

/** Two dashes start a comment only before white space or a control character. */
function opensDashComment(text: string, at: number): boolean {
  const after = at + 2 < text.length ? text.charCodeAt(at + 2) : 0
  return text[at + 1] === '-' && (after <= 0x20 || after === 0x7f)
}

/** The server may match column names without regard to accents, too. */
function foldColumn(name: string): string {
  if (isAscii(name)) return name.toLowerCase()
  const plain = name.normalize('NFD').replace(/[\u0300-\u036f]/g, '')
  return plain.replaceAll('ß', 's').toUpperCase().toLowerCase()
}

const SYSTEM_SCHEMAS = /^(information_schema|mysql|performance_schema|sys)$/i

const grammar: Grammar = {
  keywords: words('DUAL PARTITION STRAIGHT_JOIN USE FETCH FOR LOCK SET'),
  neverAliases: words('USING USE FORCE IGNORE PARTITION FOR WITH SELECT TABLE PROCEDURE'),
  selectOptions: words(`ALL DISTINCT DISTINCTROW HIGH_PRIORITY STRAIGHT_JOIN SQL_SMALL_RESULT
    SQL_BIG_RESULT SQL_BUFFER_RESULT SQL_CACHE SQL_NO_CACHE SQL_CALC_FOUND_ROWS`),
  writeModifiers: words('LOW_PRIORITY HIGH_PRIORITY DELAYED QUICK IGNORE'),
  maxTableNameParts: 2,
  hasLooseNames: true,
  hasBackslashEscapes: true,
  pipesMeanOr: true,
  lacksDistinctFrom: true,
  setTakesExpressions: true,
  hasShortInserts: true,
  hasOnDuplicateKey: true,
  writesToJoins: true,
}

export function mysql(server: MysqlServer): Dialect {
  const literal = (text: string): string =>
    quoteWith("'", text.replaceAll('\\', '\\\\').replaceAll('\0', '\\0'))
  return {
    name: 'mysql',
    server: server.mariadb ? 'mariadb' : 'mysql',
    hasReturning: server.mariadb,
    grammar,
    writes: {
      checkedIn: 'assignments',
      rowIdentity: 'unique key',
      readsTargetThroughCopy: !server.mariadb,
    },
    planning: {
      sortsBeforeJoins: true,
      substitutesEqualColumns: true,
      filtersByLabels: true,
      indexesCopiesInOrder: !server.mariadb,
      dropsOrderOfDerivedTables: server.mariadb,
      locksNothingInDerivedTables: true,
      runsSingleRowQueries: !server.mariadb,
    },
    scan: (text, at) => scan(text, at, server),
    identifier: (text) => text,
    tableKey: (name) => (server.foldsTableNames ? name.toLowerCase() : name),
    columnKey: foldColumn,
    analysis: mysqlAnalysis,
    store: mysqlStore,
    quote: (identifier) => quoteWith('`', identifier),
    literal,
    jsonLiteral: (text) => `JSON_QUOTE(${literal(text)})`,
    concatenation: (operands) => `concat(${operands.join(', ')})`,
    asText: (expression) => sql`CONVERT(${expression} USING utf8mb4)`,
    keepLast: (text, count) =>
      sql`LPAD(RIGHT(${text}, IF(CHAR_LENGTH(${text}) > ${`${count}, ${count}`}, 0)), CHAR_LENGTH(${text}), '*')`,
    same: (left, right) => sql`(${left} <=> ${right})`,
    comparisons: mysqlComparisons(server.mariadb),
    // The overflow error quotes the expression. RAND() keeps it from being evaluated early.
    raise: (marker) => `EXP(LENGTH('${marker}') + 1000 + RAND())`,
    typing: {
      strict: false,
      hasArrays: false,
      booleanText: /^[01]$/,
      turnsTextIntoNumbers: true,
      hasCharsetPerColumn: true,
      caseWidensUnsigned: true,
    },
    lists: {
      test: (list, { negated, empty }) =>
        sql`${negated ? 'NOT IN' : 'IN'} (${empty ? 'SELECT NULL FROM DUAL WHERE 1 = 0' : list})`,
      hasKey: (cell, keys) => sql`(${cell} IN (${join(keys.map(value), ', ')}))`,
      pack: (items) => items,
      arePasted: true,
    },
    placeholders: 'pasted',
    fromNothing: ' FROM DUAL',
    fence: 'LIMIT 18446744073709551615',
    systemColumns: words('_rowid'),
    keyBehindSystemColumns: 'any',
    textLabelLength: 255,
    hasStoredFunctions: true,
    isBuiltInRelation: (schema) => SYSTEM_SCHEMAS.test(schema),
    leakproof: words(`${LEAKPROOF_EVERYWHERE} && MATCH AGAINST IFNULL CURDATE UTC_TIMESTAMP`),
    typeHazards: [],
    conversionsFailInWrites: true,
    readingFunctions: /^load_file$/,
    revealingRelations:
      /^(mysql|sys|performance_schema)\.|^information_schema\.(processlist|column_statistics|optimizer_trace|query_cache_info|innodb_.*)$/i,
  }
}
