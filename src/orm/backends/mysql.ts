import type { DataSource } from 'typeorm'
import { INSERT_ID } from '../../guard/plan'
import { mysql } from '../../sql/dialects/mysql'
import type { Row } from '../../strategies/database'
import type { Backend } from './backend'
import { loadMysqlSchema } from './mysql-schema'

interface Connection {
  readonly config: { readonly queryFormat?: unknown }
  query(
    options: object,
    values: unknown[],
    done: (error: Error | null, rows: unknown) => void,
  ): void
  format(text: string, values: unknown): string
  destroy(): void
}

/** What mysql2 answers to a write. */
export interface Header {
  readonly affectedRows: number
  readonly insertId: number | string
  readonly serverStatus: number
}

export const SERVER_IN_TRANSACTION = 1
export const SERVER_AUTOCOMMIT = 2
// ER_BAD_FIELD_ERROR, ER_NO_SUCH_TABLE and ER_SP_DOES_NOT_EXIST
const UNDEFINED_NAMES: readonly unknown[] = [1054, 1146, 1305]
const UNREADABLE_MODES = /\b(NO_BACKSLASH_ESCAPES|ORACLE|MSSQL)\b/
const SETTINGS = `SELECT VERSION() AS version, @@sql_mode AS mode, @@autocommit AS autocommit,
  @@lower_case_table_names AS folds, @@character_set_client AS charset`
// In these, a backslash or a quote can be the second byte of a character.
const UNREADABLE_CHARSETS = /^(big5|cp932|gb18030|gbk|sjis)$/

function send(connection: Connection, sql: string, values: unknown[]): Promise<Row[]> {
  return new Promise((resolve, reject) =>
    connection.query({ sql, rowsAsArray: false, nestTables: false }, values, (error, rows) =>
      error ? reject(error) : resolve(Array.isArray(rows) ? (rows as Row[]) : []),
    ),
  )
}

export async function openMysql(dataSource: DataSource): Promise<Backend> {
  const runner = dataSource.createQueryRunner('master')
  // Formatting needs only a connection's settings, so it may go on after the release.
  const formatter = (await runner.connect()) as Connection
  const [server = {}] = await send(formatter, SETTINGS, []).finally(() => runner.release())
  const mode = String(server.mode)
  refuseUnreadable(formatter, mode, String(server.charset))
  const isMariadb = /mariadb/i.test(String(server.version))
  const connectionOf: Backend['connectionOf'] = (each) =>
    (each as { databaseConnection?: object }).databaseConnection
  const limited = (text: string, timeoutMs: number): string =>
    isMariadb
      ? `SET STATEMENT max_statement_time = ${timeoutMs / 1000} FOR ${text}`
      : text.replace(/^SELECT/i, `SELECT /*+ MAX_EXECUTION_TIME(${timeoutMs}) */`)

  return {
    dialect: mysql({
      mariadb: isMariadb,
      ansiQuotes: mode.includes('ANSI_QUOTES'),
      foldsTableNames: Number(server.folds) !== 0,
    }),
    abilities: {
      insertReturns: dataSource.driver.isReturningSqlSupported('insert'),
      assignsInOrder: !mode.includes('SIMULTANEOUS_ASSIGNMENT'),
      strict: mode.includes('STRICT_'),
    },
    begin: 'START TRANSACTION',
    beginReadOnly: 'START TRANSACTION READ ONLY',
    send: (connection, { text, parameters }, timeoutMs) =>
      send(
        connection as Connection,
        timeoutMs === undefined ? text : limited(text, timeoutMs),
        parameters,
      ),
    loadSchema: loadMysqlSchema,
    connectionOf,
    inTransaction: () => (Number(server.autocommit) === 0 ? true : undefined),
    destroy: (each) => (connectionOf(each) as Connection | undefined)?.destroy(),
    withoutReturning(outcome) {
      const { length } = outcome.records
      const id = String((outcome.records[0]?.[INSERT_ID] as string | undefined) ?? 0)
      const header = {
        fieldCount: 0,
        affectedRows: length,
        insertId: Number.isSafeInteger(Number(id)) ? Number(id) : id,
        info: length === 1 ? '' : `Records: ${length}  Duplicates: 0  Warnings: 0`,
        serverStatus: SERVER_AUTOCOMMIT,
        warningStatus: 0,
        changedRows: 0,
      }
      return Object.assign(outcome, { raw: header, records: [], affected: length })
    },
    missesName: ({ errno }) => UNDEFINED_NAMES.includes(errno),
    paste: (text, parameters) => formatter.format(text, parameters),
  }
}

function refuseUnreadable(connection: Connection, mode: string, charset: string): void {
  const [unreadable] = UNREADABLE_MODES.exec(mode) ?? []
  if (unreadable)
    throw new TypeError(`data-rbac cannot read SQL in the sql_mode ${unreadable}. Turn it off.`)
  if (UNREADABLE_CHARSETS.test(charset)) {
    throw new TypeError(
      `data-rbac cannot read SQL in the charset ${charset}. Connect with utf8mb4.`,
    )
  }
  if (connection.config.queryFormat) {
    throw new TypeError('data-rbac cannot guard a connection whose "queryFormat" rewrites its SQL.')
  }
}
