// The driver for better-sqlite3. It defines the two SQL functions that checked writes call; on a
// client without them, such a write fails.
import { sqlite, SQLITE_RAISE, SQLITE_UPDATED } from '../../sql/dialects/sqlite'
import type { Row } from '../../database'
import { getOrAdd } from '../../collections'
import type { Driver, DriverError } from './driver'
import { loadSqliteSchema, loadSqliteVersion } from '../../catalog/read-sqlite'
import { openSqliteReader, type TrialSource } from './sqlite-trial'

interface Statement {
  readonly reader: boolean
  all(parameters: unknown[]): Row[]
  run(parameters: unknown[]): unknown
}

interface Client extends TrialSource {
  readonly inTransaction: boolean
  prepare(text: string): Statement
  function(name: string, body: (argument: never) => unknown): unknown
}

export interface SqliteDriver extends Driver {
  /** With the guard's SQL functions defined on it. */
  currentClient(): Client
  lastInsertId(client: object): unknown
}

/** `opened` gives the better-sqlite3 database, which is a new one after each reconnect. */
export function openSqlite(opened: () => object): SqliteDriver {
  const lastRowId = new WeakMap<Client, Statement>()
  const controls = new WeakMap<object, Map<string, Statement>>()
  let mark = 0
  function swapMark(next: number): number {
    const last = mark
    mark = next
    return last
  }

  function currentClient(): Client {
    const client = opened() as Client
    if (!lastRowId.has(client)) {
      client.function(SQLITE_RAISE, raise)
      client.function(SQLITE_UPDATED, swapMark)
      lastRowId.set(client, client.prepare('SELECT last_insert_rowid() AS id'))
    }
    return client
  }
  currentClient()

  return {
    dialect: sqlite,
    writeSupport: { insertReturns: true },
    // A transaction that reads first could not wait for another process's lock.
    begin: 'BEGIN IMMEDIATE',
    beginReadOnly: 'BEGIN',
    denialNeedsSavepoint: 'always',
    controlAtOnce(object, text) {
      const client = object as Client
      const kept = getOrAdd(controls, client, () => new Map<string, Statement>())
      try {
        getOrAdd(kept, text, () => client.prepare(text)).run([])
        return true
      } catch (error) {
        // After an I/O error SQLite may have rolled back, and a second try would hide the cause.
        if (/^SQLITE_(BUSY|CONSTRAINT)/.test(String((error as DriverError).code))) return false
        throw error
      }
    },
    send: (client, { text, parameters }) =>
      new Promise((resolve) => {
        const statement = (client as Client).prepare(text)
        if (!statement.reader) statement.run(parameters)
        resolve(statement.reader ? statement.all(parameters) : [])
      }),
    loadSchema: loadSqliteSchema,
    loadViewVersion: loadSqliteVersion,
    reopen: () => Promise.resolve(),
    // No setting changes how it reads SQL, and its errors quote no value.
    watchWith: () => undefined,
    watch: () => undefined,
    findUnreadable: () => Promise.resolve(undefined),
    isTimeout: () => false,
    hasAborted: () => false,
    currentClient,
    inTransaction: (client) => (client as Client).inTransaction,
    lastInsertId: (client) => lastRowId.get(client as Client)?.all([])[0]?.id,
    openTrialReader: () => openSqliteReader(opened() as Client),
    forgetUpsert: () => void swapMark(0),
    brokenForeignKey: ({ code }) => (code === 'SQLITE_CONSTRAINT_FOREIGNKEY' ? '' : undefined),
    missesName: ({ message = '' }) => /no such (column|table)|has no column named/.test(message),
  }
}

function raise(marker: string): never {
  throw new Error(marker)
}
