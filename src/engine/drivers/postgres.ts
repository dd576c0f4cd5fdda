// The driver for pg. It refuses a client whose settings would make the server read strings
// differently from the guard.
import { postgres } from '../../sql/dialects/postgres'
import type { Row } from '../../database'
import type { Driver, Spare } from './driver'
import { concealPostgresError } from './postgres-errors'
import {
  loadPostgresSchema,
  loadPostgresViewVersion,
  loadUncommittedSchema,
  type Lookup,
} from '../../catalog/read-postgres'
import { PostgresTexts } from '../prepared/postgres-texts'
import { PostgresWatch, type Client, type Results, type WatchedPool } from './postgres-watch'

interface Pool extends WatchedPool {
  readonly options: object
  readonly Client: new (options: object) => Client
  connect(): Promise<Client & { release(): void }>
}

/** Read anew after each reconnect. */
export interface PostgresPools {
  readonly master: Pool
  readonly slaves: readonly Pool[]
}

const UNDEFINED_NAMES: readonly unknown[] = ['42703', '42P01', '42883']

// In these, a backslash or a quote can be the second byte of a character.
const UNREADABLE_ENCODINGS = /^(BIG5|GB18030|GBK|JOHAB|SHIFT_JIS_2004|SJIS|UHC)$/
// SHOW takes no snapshot, so a transaction can still set its isolation level afterwards.
const SETTINGS =
  'SHOW standard_conforming_strings; SHOW client_encoding; SHOW search_path; SHOW role'

const rowsOf = (results: Results): Row[] => [results].flat().at(-1)?.rows ?? []

const settingsIn = (results: Results): Row =>
  Object.fromEntries([results].flat().flatMap(({ rows }) => Object.entries(rows[0] ?? {})))

function unreadable(settings: Row): string | undefined {
  if (String(settings.standard_conforming_strings) !== 'on')
    return 'data-rbac needs standard_conforming_strings = on, to read strings as the server does.'
  const encoding = String(settings.client_encoding)
  if (!UNREADABLE_ENCODINGS.test(encoding)) return undefined
  return `data-rbac cannot read SQL in the client_encoding ${encoding}. Connect with UTF8.`
}

/** What the pool's connections are like as it starts. */
async function readStart(pool: Pool): Promise<Lookup & { client: Client }> {
  const client = await pool.connect()
  const settings = settingsIn(await client.query(SETTINGS).finally(() => client.release()))
  const problem = unreadable(settings)
  if (problem) throw new TypeError(problem)
  return { client, path: String(settings.search_path), role: String(settings.role) }
}

async function openSpare(pool: Pool): Promise<Spare> {
  const client = new pool.Client(pool.options)
  const close = (): void => void client.end().catch(() => undefined)
  // The statement that is running gets the error too.
  client.on('error', () => undefined)
  await client.connect()
  return { client, close }
}

export async function openPostgres(pools: PostgresPools): Promise<Driver> {
  const watch = PostgresWatch.of(pools)
  function open(): ReturnType<typeof readStart> {
    for (const pool of [pools.master, ...pools.slaves]) watch.addPool(pool)
    return readStart(pools.master)
  }
  let start = await open()
  return {
    dialect: postgres,
    writeSupport: { insertReturns: true },
    begin: 'START TRANSACTION',
    beginReadOnly: 'START TRANSACTION READ ONLY',
    bindsAnyValue: true,
    denialNeedsSavepoint: 'in-transaction',
    async send(object, { text, parameters }, timeoutMs) {
      const client = object as Client
      const limit = timeoutMs === undefined ? '' : `SET LOCAL statement_timeout = ${timeoutMs}; `
      // Only without parameters may one string hold two statements, which then share a transaction.
      if (limit && parameters.length > 0) await client.query(limit)
      const results = await (parameters.length > 0
        ? client.query(text, parameters)
        : client.query(limit + text))
      return rowsOf(results)
    },
    loadSchema: (session) => loadPostgresSchema(session, start),
    loadUncommittedSchema: (session) => loadUncommittedSchema(session, start),
    loadViewVersion: loadPostgresViewVersion,
    openSpare: () => openSpare(pools.master),
    firstClient: start.client,
    reopen: async () => void (start = await open()),
    watchWith: (watcher) => void (watch.watcher = watcher),
    preparer: (isWanted) => (watch.texts = isWanted ? new PostgresTexts() : undefined),
    watch: (client) => watch.add(client as Client),
    findUnreadable: async (client) =>
      unreadable(settingsIn(await watch.queryPast(client as Client, SETTINGS))),
    conceal: concealPostgresError,
    isTimeout: ({ message }) => message === 'Query read timeout',
    hasAborted: (client, error) => watch.isLastError(client as Client, error),
    inTransaction: (client) => watch.inTransaction(client as Client),
    brokenForeignKey: ({ code, constraint }) => (code === '23503' ? constraint : undefined),
    missesName: ({ code }) => UNDEFINED_NAMES.includes(code),
  }
}
