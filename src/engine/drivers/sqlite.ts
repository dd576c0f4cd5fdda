import type { DataSource } from 'typeorm'
import { sqlite, SQLITE_RAISE, SQLITE_UPDATED } from '../../sql/dialects/sqlite'
import type { Row } from '../../database'
import type { Backend } from './backend'
import { loadSqliteSchema } from '../../catalog/read-sqlite'

interface Statement {
  readonly reader: boolean
  all(parameters: unknown[]): Row[]
  run(parameters: unknown[]): unknown
}

interface Connection {
  readonly inTransaction: boolean
  prepare(text: string): Statement
  function(name: string, body: (argument: never) => unknown): unknown
}

export function openSqlite({ driver }: DataSource): Backend {
  const lastRowId = new WeakMap<Connection, Statement>()
  let mark = 0
  function swapMark(next: number): number {
    const last = mark
    mark = next
    return last
  }

  // The DataSource gets a new connection each time that it is initialized.
  function connectionOf(): Connection {
    const connection = (driver as unknown as { databaseConnection: Connection }).databaseConnection
    if (!lastRowId.has(connection)) {
      connection.function(SQLITE_RAISE, raise)
      connection.function(SQLITE_UPDATED, swapMark)
      lastRowId.set(connection, connection.prepare('SELECT last_insert_rowid() AS id'))
    }
    return connection
  }
  connectionOf()

  return {
    dialect: sqlite,
    abilities: { insertReturns: true },
    // A transaction that reads first could not wait for another process's lock.
    begin: 'BEGIN IMMEDIATE',
    beginReadOnly: 'BEGIN',
    send: (connection, { text, parameters }) =>
      new Promise((resolve) => {
        const statement = (connection as Connection).prepare(text)
        if (!statement.reader) statement.run(parameters)
        resolve(statement.reader ? statement.all(parameters) : [])
      }),
    loadSchema: loadSqliteSchema,
    reopen: () => Promise.resolve(),
    // No setting changes how it reads SQL, and its errors quote no value.
    watchWith: () => undefined,
    watch: () => undefined,
    findUnreadable: () => Promise.resolve(undefined),
    isTimeout: () => false,
    hasAborted: () => false,
    connectionOf,
    inTransaction: (connection) => (connection as Connection).inTransaction,
    // There is no other connection to go on with.
    destroy: () => undefined,
    withoutReturning(outcome, connection) {
      const raw = lastRowId.get(connection as Connection)?.all([])[0]?.id
      return Object.assign(outcome, { raw, affected: outcome.records.length, records: [] })
    },
    forgetUpsert: () => void swapMark(0),
    missesName: ({ message = '' }) => /no such (column|table)|has no column named/.test(message),
  }
}

function raise(marker: string): never {
  throw new Error(marker)
}
