import Sqlite from 'better-sqlite3'
import mysql from 'mysql2'
import pg from 'pg'

const ownerOf = (object, method) =>
  Object.hasOwn(object, method) ? object : ownerOf(Object.getPrototypeOf(object), method)

function sqliteStatement() {
  const database = new Sqlite(':memory:')
  const statement = database.prepare('select 1')
  database.close()
  return statement
}

/** Runs `work`, and gives each statement that it handed to a driver, below TypeORM. */
export async function sentToDriver(work) {
  const sent = []
  const restores = []
  function listen(object, method, read) {
    const owner = ownerOf(object, method)
    const original = owner[method]
    restores.push(() => (owner[method] = original))
    owner[method] = function (...given) {
      sent.push(read(given, this))
      return original.apply(this, given)
    }
  }
  const fromServerCall = ([query, values]) => ({
    sql: query.sql ?? query.text ?? query,
    parameters: Array.isArray(values) ? values : query.values,
  })
  const fromSqliteCall = (values, { source }) => ({ sql: source, parameters: values.flat() })

  listen(pg.Client.prototype, 'query', fromServerCall)
  listen(mysql.Connection.prototype, 'query', fromServerCall)
  for (const method of ['all', 'get', 'run']) listen(sqliteStatement(), method, fromSqliteCall)
  try {
    await work()
    return sent
  } finally {
    for (const restore of restores) restore()
  }
}
