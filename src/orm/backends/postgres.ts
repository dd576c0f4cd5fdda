import type { DataSource } from 'typeorm'
import { postgres } from '../../sql/dialects/postgres'
import type { Row } from '../../strategies/database'
import type { Backend, Spare } from './backend'
import { concealPostgresError } from './postgres-errors'
import { loadPostgresSchema, loadUncommittedSchema, type Lookup } from './postgres-schema'
import { PostgresWatch, type Client } from './postgres-watch'

interface Pool {
  readonly options: object
  readonly Client: new (options: object) => Client
  connect(): Promise<Client & { release(): void }>
  on(event: 'acquire', listener: (client: Client) => void): unknown
}

interface Runner {
  readonly databaseConnection?: Client
  /** With an error, the pool closes the client. */
  releasePostgresConnection(error: Error): unknown
}

const UNDEFINED_NAMES: readonly unknown[] = ['42703', '42P01', '42883']

// In these, a backslash or a quote can be the second byte of a character.
const UNREADABLE_ENCODINGS = /^(BIG5|GB18030|GBK|JOHAB|SHIFT_JIS_2004|SJIS|UHC)$/
const SETTINGS = `SELECT current_setting('standard_conforming_strings') AS conforms,
  current_setting('client_encoding') AS encoding, current_setting('search_path') AS path,
  current_setting('role') AS role`

const rowsOf = (results: { rows: Row[] } | { rows: Row[] }[]): Row[] =>
  [results].flat().at(-1)?.rows ?? []

function unreadable({ conforms, encoding }: Row = {}): string | undefined {
  if (String(conforms) !== 'on')
    return 'data-rbac needs standard_conforming_strings = on, to read strings as the server does.'
  if (!UNREADABLE_ENCODINGS.test(String(encoding))) return undefined
  return `data-rbac cannot read SQL in the client_encoding ${String(encoding)}. Connect with UTF8.`
}

async function lookupOf(pool: Pool): Promise<Lookup> {
  const client = await pool.connect()
  const [settings] = rowsOf(await client.query(SETTINGS).finally(() => client.release()))
  const problem = unreadable(settings)
  if (problem) throw new TypeError(problem)
  return { path: String(settings?.path), role: String(settings?.role) }
}

async function openSpare(pool: Pool): Promise<Spare> {
  const client = new pool.Client(pool.options)
  const close = (): void => void client.end().catch(() => undefined)
  // The statement that is running gets the error too.
  client.on('error', () => undefined)
  await client.connect()
  return { connection: client, close }
}

export async function openPostgres(dataSource: DataSource): Promise<Backend> {
  const pools = dataSource.driver as unknown as { master: Pool; slaves: Pool[] }
  const watch = PostgresWatch.of(pools)
  let lookup: Lookup
  async function reopen(): Promise<void> {
    for (const pool of [pools.master, ...pools.slaves]) watch.addPool(pool)
    lookup = await lookupOf(pools.master)
  }
  await reopen()
  return {
    dialect: postgres,
    abilities: { insertReturns: true },
    begin: 'START TRANSACTION',
    beginReadOnly: 'START TRANSACTION READ ONLY',
    async send(connection, { text, parameters }, timeoutMs) {
      const client = connection as Client
      const limit = timeoutMs === undefined ? '' : `SET LOCAL statement_timeout = ${timeoutMs}; `
      // Only without parameters may one string hold two statements, which then share a transaction.
      if (limit && parameters.length > 0) await client.query(limit)
      const results = await (parameters.length > 0
        ? client.query(text, parameters)
        : client.query(limit + text))
      return rowsOf(results)
    },
    loadSchema: (session) => loadPostgresSchema(session, lookup),
    loadUncommittedSchema: (session) => loadUncommittedSchema(session, lookup),
    openSpare: () => openSpare(pools.master),
    reopen,
    watchWith: (watcher) => void (watch.watcher = watcher),
    watch: (connection) => watch.add(connection as Client),
    findUnreadable: async (connection) =>
      unreadable(rowsOf(await watch.queryPast(connection as Client, SETTINGS))[0]),
    conceal: concealPostgresError,
    isTimeout: ({ message }) => message === 'Query read timeout',
    hasAborted: (connection, error) => watch.isLastError(connection as Client, error),
    connectionOf: (runner) => (runner as unknown as Runner).databaseConnection,
    inTransaction: (connection) => watch.inTransaction(connection as Client),
    destroy: (runner) =>
      void (runner as unknown as Runner).releasePostgresConnection(new Error('Given up.')),
    withoutReturning(outcome) {
      const isInsert = outcome.raw === outcome.records
      const records: Row[] = []
      return Object.assign(outcome, {
        records,
        raw: isInsert ? records : [records, outcome.affected],
      })
    },
    missesName: ({ code }) => UNDEFINED_NAMES.includes(code),
  }
}
