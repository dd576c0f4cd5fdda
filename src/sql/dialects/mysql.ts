import { mysqlAnalysis } from './analysis-facts'
import { mysqlStore } from './store-facts'
import { unsupportedSql } from '../../errors'
import type { Dialect, Scanned } from '../dialect'
import { sql } from '../fragment'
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

export function mysql(server: MysqlServer): Dialect {
  return {
    name: 'mysql',
    server: server.mariadb ? 'mariadb' : 'mysql',
    hasReturning: server.mariadb,
    scan: (text, at) => scan(text, at, server),
    identifier: (text) => text,
    tableKey: (name) => (server.foldsTableNames ? name.toLowerCase() : name),
    columnKey: foldColumn,
    analysis: mysqlAnalysis,
    store: mysqlStore,
    quote: (identifier) => quoteWith('`', identifier),
    literal: (text) => quoteWith("'", text.replaceAll('\\', '\\\\').replaceAll('\0', '\\0')),
    concatenation: (operands) => `concat(${operands.join(', ')})`,
    asText: (expression) => sql`CONVERT(${expression} USING utf8mb4)`,
    keepLast: (text, count) =>
      sql`LPAD(RIGHT(${text}, IF(CHAR_LENGTH(${text}) > ${`${count}, ${count}`}, 0)), CHAR_LENGTH(${text}), '*')`,
    same: (left, right) => sql`(${left} <=> ${right})`,
    sameJson: (left, right) =>
      server.mariadb
        ? sql`(${left} <=> ${right} OR JSON_EQUALS(${left}, ${right}) IS TRUE)`
        : sql`(CAST(${left} AS JSON) <=> CAST(${right} AS JSON))`,
    // The overflow error quotes the expression. RAND() keeps it from being evaluated early.
    raise: (marker) => `EXP(LENGTH('${marker}') + 1000 + RAND())`,
    typing: { strict: false, hasArrays: false, booleanText: /^[01]$/, turnsTextIntoNumbers: true },
    lists: {
      test: (list, { negated, empty }) =>
        sql`${negated ? 'NOT IN' : 'IN'} (${empty ? 'SELECT NULL FROM DUAL WHERE 1 = 0' : list})`,
      pack: (items) => items,
      arePasted: true,
    },
    fence: 'LIMIT 18446744073709551615',
    systemColumns: words('_rowid'),
    leakproof: words(`${LEAKPROOF_EVERYWHERE} && MATCH AGAINST IFNULL CURDATE UTC_TIMESTAMP`),
    typeHazards: [],
    conversionsFailInWrites: true,
    readingFunctions: /^load_file$/,
    revealingRelations:
      /^(mysql|sys|performance_schema)\.|^information_schema\.(processlist|column_statistics|optimizer_trace|query_cache_info|innodb_.*)$/i,
  }
}
