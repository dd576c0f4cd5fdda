import { mysql } from '../../src/sql/dialects/mysql'
import { postgres } from '../../src/sql/dialects/postgres'
import { sqlite } from '../../src/sql/dialects/sqlite'
import { readStatement } from '../../src/sql/read-statement'

export const dialects = { postgres, mariadb: mysql({ mariadb: true }), sqlite }

/** The distinct real tables that the reader finds, sorted. */
export function tablesOf(text, database) {
  const { tables } = readStatement(text, dialects[database])
  return [...new Set(tables.filter((table) => !table.cte).map((table) => table.name))].sort()
}
