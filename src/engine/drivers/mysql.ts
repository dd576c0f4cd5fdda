// The driver for mysql2, on MySQL and MariaDB. The guard's way of reading SQL is chosen by the
// first client's settings, so a client with other settings is refused.
import { INSERT_ID } from '../../guard/plan'
import { mysql } from '../../sql/dialects/mysql'
import type { Row } from '../../database'
import type { Driver, Spare } from './driver'
import { concealMysqlError } from './mysql-errors'
import { loadMysqlSchema, loadMysqlViewSource } from '../../catalog/read-mysql'
import { MysqlWatch, type Client } from './mysql-watch'

export interface MysqlPool {
  /** The same object each time that this pool is guarded. */
  readonly owner: object
  /** The server has INSERT ... RETURNING. */
  readonly insertReturns: boolean
  /** The listener must get each client before its borrower does. */
  readonly onLend: (listener: (client: Client) => void) => void
  borrow(): Promise<{ client: Client; release: () => Promise<void> }>
  /** Gives what opens a client outside the pool, with the primary's present options. */
  connector(): () => Client
}

/** What mysql2 answers to a write. */
interface Header {
  readonly insertId: number | string
  readonly serverStatus: number
}

const SERVER_IN_TRANSACTION = 1
const SERVER_AUTOCOMMIT = 2
// ER_BAD_FIELD_ERROR, ER_NO_SUCH_TABLE and ER_SP_DOES_NOT_EXIST
const UNDEFINED_NAMES: readonly unknown[] = [1054, 1146, 1305]
const NO_REFERENCED_ROW = 1452
const UNREADABLE_MODES = /\b(NO_BACKSLASH_ESCAPES|ORACLE|MSSQL)\b/
const SETTINGS = `SELECT VERSION() AS version, @@sql_mode AS mode, @@autocommit AS autocommit,
  @@lower_case_table_names AS folds, @@character_set_client AS charset, DATABASE() AS name`
// In these, a backslash or a quote can be the second byte of a character.
const UNREADABLE_CHARSETS = /^(big5|cp932|gb18030|gbk|sjis)$/

function answerOf(query: Client['query'], sql: string, values: unknown[]): Promise<unknown> {
  return new Promise((resolve, reject) =>
    query(
      { sql, rowsAsArray: false, nestTables: false },
      values,
      (error?: Error, answer?: unknown) => (error ? reject(error) : resolve(answer)),
    ),
  )
}

async function send(query: Client['query'], sql: string, values: unknown[]): Promise<Row[]> {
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

export async function openMysql(pool: MysqlPool): Promise<Driver> {
  const watch = MysqlWatch.of(pool.owner, pool.onLend)
  let start = await readStart(pool, watch)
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
    const client = start.connect()
    // The statement that is running gets the error too.
    client.on('error', () => undefined)
    return Promise.resolve({ client, close: () => client.end(() => undefined) })
  }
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
    writeSupport: {
      insertReturns: pool.insertReturns,
      assignsInOrder: !traits.SIMULTANEOUS_ASSIGNMENT,
      strict: traits['strict mode'],
    },
    begin: 'START TRANSACTION',
    beginReadOnly: 'START TRANSACTION READ ONLY',
    checksNeedRowLocks: true,
    denialNeedsSavepoint: 'never',
    send: (client, { text, parameters }, timeoutMs) =>
      send(
        watch.add(client as Client),
        timeoutMs === undefined ? text : limited(text, timeoutMs),
        parameters,
      ),
    loadSchema: (session, schemas) => loadMysqlSchema(session, schemas, start.database),
    loadViewVersion: loadMysqlViewSource,
    openSpare,
    firstClient: start.client,
    async reopen() {
      const next = await readStart(pool, watch)
      const problem = unlike(next.server)
      if (problem) throw new TypeError(problem)
      start = next
    },
    watchWith: (watcher) => void (watch.watcher = watcher),
    watch: (client) => void watch.add(client as Client),
    async findUnreadable(object) {
      const client = object as Client
      const query = watch.add(client)
      const [settings = {}] = await send(query, SETTINGS, [])
      if (client.serverStatus === undefined) {
        const { serverStatus } = (await answerOf(query, 'DO 0', [])) as Header
        if (serverStatus & SERVER_IN_TRANSACTION) foundInTransaction.add(client)
      }
      return unreadable(client, settings) ?? unlike(settings)
    },
    conceal: concealMysqlError,
    isTimeout: ({ code }) => code === 'PROTOCOL_SEQUENCE_TIMEOUT',
    hasAborted: () => false,
    // The status may be old. A wrong yes is safe, since the answer to SAVEPOINT corrects it.
    inTransaction(client) {
      const { serverStatus } = client as Client
      if (!traits.autocommit || foundInTransaction.has(client)) return true
      return serverStatus === undefined ? undefined : (serverStatus & SERVER_IN_TRANSACTION) !== 0
    },
    showsNoTransaction: (header) =>
      ((header as Header).serverStatus & (SERVER_IN_TRANSACTION | SERVER_AUTOCOMMIT)) ===
      SERVER_AUTOCOMMIT,
    insertIdOf: (header) => (header as Header).insertId,
    brokenForeignKey: ({ errno, message = '' }) =>
      errno === NO_REFERENCED_ROW
        ? /CONSTRAINT [`"](.*?)[`"] FOREIGN/.exec(message)?.[1]
        : undefined,
    missesName: ({ errno }) => UNDEFINED_NAMES.includes(errno),
    paste: (text, parameters) => start.formatter.format(text, parameters),
  }
}

/** What mysql2 would have answered to an INSERT, had the guard not made it return these rows. */
export function insertHeaderOf(rows: readonly Row[]): object {
  const id = String((rows[0]?.[INSERT_ID] as string | undefined) ?? 0)
  return {
    fieldCount: 0,
    affectedRows: rows.length,
    insertId: Number.isSafeInteger(Number(id)) ? Number(id) : id,
    info: rows.length === 1 ? '' : `Records: ${rows.length}  Duplicates: 0  Warnings: 0`,
    serverStatus: SERVER_AUTOCOMMIT,
    warningStatus: 0,
    changedRows: 0,
  }
}

/** What the pool's connections are like as it starts. */
async function readStart(pool: MysqlPool, watch: MysqlWatch) {
  const { client, release } = await pool.borrow()
  const [server = {}] = await send(watch.add(client), SETTINGS, []).finally(release)
  const problem = unreadable(client, server)
  if (problem) throw new TypeError(problem)
  return {
    client,
    server,
    database: (server.name as string | Buffer | null)?.toString(),
    connect: pool.connector(),
    // mysql2 escapes by the connection's latest sql_mode, which later work on it could change.
    formatter: Object.create(client, { serverStatus: { value: 0 } }) as Client,
  }
}

function unreadable({ config }: Client, { mode, charset }: Row): string | undefined {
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
