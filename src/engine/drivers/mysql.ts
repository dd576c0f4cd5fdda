import type { DataSource } from 'typeorm'
import { INSERT_ID } from '../../guard/plan'
import { mysql } from '../../sql/dialects/mysql'
import type { Row } from '../../database'
import type { Backend, Spare } from './backend'
import { concealMysqlError } from './mysql-errors'
import { loadMysqlSchema } from '../../catalog/read-mysql'
import { MysqlWatch, type Connection } from './mysql-watch'

interface Driver {
  readonly mysql: { createConnection(options: object): Connection }
  createConnectionOptions(options: object, credentials: object): object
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
  @@lower_case_table_names AS folds, @@character_set_client AS charset, DATABASE() AS name`
// In these, a backslash or a quote can be the second byte of a character.
const UNREADABLE_CHARSETS = /^(big5|cp932|gb18030|gbk|sjis)$/

function answerOf(query: Connection['query'], sql: string, values: unknown[]): Promise<unknown> {
  return new Promise((resolve, reject) =>
    query(
      { sql, rowsAsArray: false, nestTables: false },
      values,
      (error?: Error, answer?: unknown) => (error ? reject(error) : resolve(answer)),
    ),
  )
}

async function send(query: Connection['query'], sql: string, values: unknown[]): Promise<Row[]> {
  const answer = await answerOf(query, sql, values)
  return Array.isArray(answer) ? (answer as Row[]) : []
}

/** All that the guard's way of reading and checking SQL is chosen by. */
function traitsOf({ version, mode, folds, autocommit }: Row) {
  return {
    MariaDB: /mariadb/i.test(String(version)),
    ANSI_QUOTES: String(mode).includes('ANSI_QUOTES'),
    SIMULTANEOUS_ASSIGNMENT: String(mode).includes('SIMULTANEOUS_ASSIGNMENT'),
    'strict mode': String(mode).includes('STRICT_'),
    lower_case_table_names: Number(folds) !== 0,
    autocommit: Number(autocommit) !== 0,
  }
}

export async function openMysql(dataSource: DataSource): Promise<Backend> {
  const driver = dataSource.driver as unknown as Driver
  const watch = MysqlWatch.of(driver)
  let start = await readStart(dataSource, watch)
  const traits = traitsOf(start.server)
  const isMariadb = traits.MariaDB
  /** For a driver that doesn't keep the server's status: the connections that were in a transaction. */
  const foundInTransaction = new WeakSet<object>()

  function unlike(settings: Row): string | undefined {
    const found = traitsOf(settings)
    const name = (Object.keys(traits) as (keyof typeof traits)[]).find(
      (each) => found[each] !== traits[each],
    )
    return (
      name &&
      `This connection differs in ${name} from the one that data-rbac started on. Give all the same settings.`
    )
  }
  function openSpare(): Promise<Spare> {
    const connection = driver.mysql.createConnection(start.options)
    // The statement that is running gets the error too.
    connection.on('error', () => undefined)
    return Promise.resolve({ connection, close: () => connection.end(() => undefined) })
  }
  const connectionOf: Backend['connectionOf'] = (each) =>
    (each as { databaseConnection?: object }).databaseConnection
  const limited = (text: string, timeoutMs: number): string =>
    isMariadb
      ? `SET STATEMENT max_statement_time = ${timeoutMs / 1000} FOR ${text}`
      : text.replace(/^SELECT/i, `SELECT /*+ MAX_EXECUTION_TIME(${timeoutMs}) */`)

  return {
    dialect: mysql({
      mariadb: isMariadb,
      ansiQuotes: traits.ANSI_QUOTES,
      foldsTableNames: traits.lower_case_table_names,
    }),
    abilities: {
      insertReturns: dataSource.driver.isReturningSqlSupported('insert'),
      assignsInOrder: !traits.SIMULTANEOUS_ASSIGNMENT,
      strict: traits['strict mode'],
    },
    begin: 'START TRANSACTION',
    beginReadOnly: 'START TRANSACTION READ ONLY',
    send: (connection, { text, parameters }, timeoutMs) =>
      send(
        watch.add(connection as Connection),
        timeoutMs === undefined ? text : limited(text, timeoutMs),
        parameters,
      ),
    loadSchema: (session, schemas) => loadMysqlSchema(session, schemas, start.database),
    openSpare,
    firstConnection: start.connection,
    async reopen() {
      const next = await readStart(dataSource, watch)
      const problem = unlike(next.server)
      if (problem) throw new TypeError(problem)
      start = next
    },
    watchWith: (watcher) => void (watch.watcher = watcher),
    watch: (connection) => void watch.add(connection as Connection),
    async findUnreadable(object) {
      const connection = object as Connection
      const query = watch.add(connection)
      const [settings = {}] = await send(query, SETTINGS, [])
      if (connection.serverStatus === undefined) {
        const { serverStatus } = (await answerOf(query, 'DO 0', [])) as Header
        if (serverStatus & SERVER_IN_TRANSACTION) foundInTransaction.add(connection)
      }
      return unreadable(connection, settings) ?? unlike(settings)
    },
    conceal: concealMysqlError,
    isTimeout: ({ code }) => code === 'PROTOCOL_SEQUENCE_TIMEOUT',
    hasAborted: () => false,
    connectionOf,
    // A wrong yes is safe: the answer to the guard's savepoint has the present status.
    inTransaction(connection) {
      const { serverStatus } = connection as Connection
      if (!traits.autocommit || foundInTransaction.has(connection)) return true
      return serverStatus === undefined ? undefined : (serverStatus & SERVER_IN_TRANSACTION) !== 0
    },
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
    paste: (text, parameters) => start.formatter.format(text, parameters),
  }
}

/** What the DataSource's connections are like as it starts. */
async function readStart(dataSource: DataSource, watch: MysqlWatch) {
  const runner = dataSource.createQueryRunner('master')
  const connection = (await runner.connect()) as Connection
  const [server = {}] = await send(watch.add(connection), SETTINGS, []).finally(() =>
    runner.release(),
  )
  const problem = unreadable(connection, server)
  if (problem) throw new TypeError(problem)
  const { options } = dataSource
  const credentials = (options as { replication?: { master: object } }).replication?.master
  return {
    connection,
    server,
    database: (server.name as string | Buffer | null)?.toString(),
    options: (dataSource.driver as unknown as Driver).createConnectionOptions(
      options,
      credentials ?? options,
    ),
    // mysql2 escapes by the connection's latest sql_mode, which later work on it could change.
    formatter: Object.create(connection, { serverStatus: { value: 0 } }) as Connection,
  }
}

function unreadable({ config }: Connection, { mode, charset }: Row): string | undefined {
  const [name] = UNREADABLE_MODES.exec(String(mode)) ?? []
  if (name) return `data-rbac cannot read SQL in the sql_mode ${name}. Turn it off.`
  if (UNREADABLE_CHARSETS.test(String(charset)))
    return `data-rbac cannot read SQL in the charset ${String(charset)}. Connect with utf8mb4.`
  if (config.noBackslashEscapes)
    return 'data-rbac cannot guard a connection with "noBackslashEscapes". Turn it off.'
  return config.queryFormat
    ? 'data-rbac cannot guard a connection whose "queryFormat" rewrites its SQL.'
    : undefined
}
