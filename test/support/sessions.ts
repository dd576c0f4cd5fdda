import { setTimeout as sleep } from 'node:timers/promises'

// What the server says of the other connections to a test's own database.

const QUERIES = {
  postgres: {
    blocked: `select pid as id from pg_stat_activity
      where datname = current_database() and wait_event_type = 'Lock'`,
    inTransaction: `select pid as id from pg_stat_activity where datname = current_database()
      and backend_type = 'client backend' and xact_start is not null and pid <> pg_backend_pid()`,
    kill: (id) => `select pg_terminate_backend(${id})`,
  },
  mysql: {
    blocked: `select id from information_schema.processlist join information_schema.innodb_trx
      on trx_mysql_thread_id = id where db = database() and trx_state = 'LOCK WAIT'`,
    inTransaction: `select id from information_schema.processlist join information_schema.innodb_trx
      on trx_mysql_thread_id = id where db = database()`,
    kill: (id) => `kill ${id}`,
  },
}

const queriesFor = ({ options }) => QUERIES[options.type] ?? QUERIES.mysql

// InnoDB refreshes its list of transactions only once nobody has read it for 100 ms.
const pause = () => sleep(120 + Math.random() * 200)

async function poll(dataSource, name, isDone) {
  for (let attempt = 0; attempt < 100; attempt++) {
    await pause()
    const rows = await dataSource.query(queriesFor(dataSource)[name])
    if (isDone(rows)) return rows
  }
  throw new Error(`The server's list of sessions that are ${name} never came right.`)
}

/** Waits until a connection waits for a lock, and returns its id. */
export async function untilBlocked(dataSource) {
  return (await poll(dataSource, 'blocked', (rows) => rows.length > 0))[0].id
}

/** Fails if a transaction, and with it any lock or savepoint, stays open. */
export async function expectNoTransaction(dataSource) {
  if (dataSource.options.type !== 'better-sqlite3') {
    await poll(dataSource, 'inTransaction', (rows) => rows.length === 0)
  } else {
    await dataSource.query('begin exclusive')
    await dataSource.query('rollback')
  }
}

export const killSession = (dataSource, id) => dataSource.query(queriesFor(dataSource).kill(id))
