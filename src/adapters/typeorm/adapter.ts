// Starts the engine on a TypeORM DataSource, and tells it how TypeORM shapes results and errors. A
// DataSource has one engine at a time, since two would each rewrite the other's SQL.
import type { DataSource, Driver, QueryResult, QueryRunner } from 'typeorm'
import type { Row } from '../../database'
import type { Adapter } from '../../engine/connection'
import { startEngine, type Engine } from '../../engine/engine'
import type { DataRbacOptions } from '../../options'
import { RunnerConnection, type DatabaseSupport, type Runner } from './connection'
import { entitiesOf, rulesOfEntities } from './entities'
import { hookInto, hookQuery } from './hook'
import { supportMysql } from './mysql'
import { supportPostgres } from './postgres'
import { guardReadBack } from './read-back'
import { supportSqlite } from './sqlite'
import { bypassTransformers } from './transformers'

const claimed = new WeakSet<DataSource>()
// The method as TypeORM made it, whichever engine has replaced it since.
const originals = new WeakMap<Driver, Driver['createQueryRunner']>()

export async function guardDataSource(options: DataRbacOptions): Promise<Engine> {
  const { dataSource } = options
  if (claimed.has(dataSource)) {
    throw new TypeError('This DataSource is guarded already. Share that rbac, or close it first.')
  }
  claimed.add(dataSource)
  try {
    const { driver } = dataSource
    const create = originals.get(driver) ?? driver.createQueryRunner.bind(driver)
    originals.set(driver, create)
    const createRunner = (): Runner => create('master') as Runner
    const support = await supportFor(dataSource, createRunner)
    const engine = await startEngine(options, adapterOf(dataSource, support, createRunner))
    hookInto(dataSource, engine, support, createRunner())
    if (engine.reportsOnly) return engine
    const rulesOf = rulesOfEntities(engine, support.schemaOf)
    bypassTransformers(dataSource, rulesOf)
    guardReadBack(dataSource, engine.context, rulesOf)
    return engine
  } catch (error) {
    claimed.delete(dataSource)
    throw error
  }
}

async function supportFor(source: DataSource, runner: () => QueryRunner): Promise<DatabaseSupport> {
  const { type } = source.options
  if (type === 'postgres') return supportPostgres(source)
  if (type === 'mysql' || type === 'mariadb') return supportMysql(source)
  if (type === 'better-sqlite3') return supportSqlite(source, runner)
  throw new TypeError(
    `data-rbac cannot guard the database type "${type}". ` +
      'It supports postgres, mysql, mariadb and better-sqlite3.',
  )
}

function adapterOf(source: DataSource, support: DatabaseSupport, runner: () => Runner): Adapter {
  const query = hookQuery(runner())
  const rawOf = ({ raw }: QueryResult): unknown => raw
  return {
    driver: support.driver,
    shared: support.shared,
    get ownSchema() {
      return (source.options as { schema?: string }).schema
    },
    borrow: () => new RunnerConnection(runner(), support, query),
    entities: entitiesOf(source, support.schemaOf),
    rowsOf: (answer) => (Array.isArray(answer) ? answer : (answer as QueryResult).records) as Row[],
    plainAnswerOf: rawOf,
    headerOf: rawOf,
    withoutReturning: (result: QueryResult, client) =>
      Object.assign(result, support.withoutReturning(result, client)),
    driverErrorOf: (error) =>
      (error as { driverError?: unknown } | undefined)?.driverError ?? error,
    restoreSql: (error, text, parameters) => void Object.assign(error, { query: text, parameters }),
    hasQueryHooks: () =>
      source.subscribers.some((each) => 'beforeQuery' in each || 'afterQuery' in each),
    hasWriteHooks: () => source.subscribers.length > 0,
    logQuery: (text, parameters) => void source.logger.logQuery(text, parameters),
    close: () => void claimed.delete(source),
  }
}
