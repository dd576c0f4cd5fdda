// Sends every statement of a guarded DataSource to the engine. TypeORM's classes are hooked, and
// not their objects, so a runner or a manager from before the start is guarded too. Each call looks
// its guard up by the driver; other DataSources run as they did.
import type { DataSource, Driver, QueryRunner } from 'typeorm'
import type { ContextStorage, Operation } from '../../engine/context'
import { replaceInClass, type Method } from './prototypes'
import { guardResultCache } from './result-cache'
import { guardStream } from './streams'
import type { Engine } from '../../engine/engine'
import { RunnerConnection, type DatabaseSupport, type Runner } from './connection'

interface Guard {
  readonly engine: Engine
  readonly support: DatabaseSupport
  /** The runners' `query`, as it is below the guard. */
  readonly query: Method
}

const CONNECTION = Symbol('data-rbac connection')
type Hooked = Runner & { [CONNECTION]?: RunnerConnection }
type Manager = { readonly dataSource?: DataSource; readonly connection: DataSource }

const PERSISTING = ['save', 'remove', 'softRemove', 'recover']
const guards = new WeakMap<Driver, Guard>()

/** The hooks stay after the engine closes, for requests that are still running. */
export function hookInto(
  dataSource: DataSource,
  engine: Engine,
  support: DatabaseSupport,
  sample: Runner,
): void {
  const { driver } = dataSource
  const { shared } = support
  guards.set(driver, { engine, support, query: hookQuery(sample) })
  if (!shared) hookPooledRunners(sample)
  hookManagers(dataSource.manager)
  if (shared) driver.createQueryRunner = () => shared.runnerFor(engine.context.operation)
  else connectOutside(driver, engine.context)
  followRestarts(driver, engine)
  guardResultCache(dataSource, engine)
}

function connectionOf(runner: Hooked, { support, query }: Guard): RunnerConnection {
  const known = runner[CONNECTION]
  if (known?.support === support) return known
  return (runner[CONNECTION] = new RunnerConnection(runner, support, query))
}

/** Gives `query` as it was before the hook. */
export function hookQuery(sample: QueryRunner): Method {
  return replaceInClass<Method>(sample, 'query', (original) => {
    return function (text, parameters, structured) {
      const guard = guards.get((this as Runner).driver)
      if (!guard) return original.call(this, text, parameters, structured)
      const { statements } = guard.engine
      const connection = connectionOf(this as Runner, guard)
      return statements.run(statements.take(connection, text, parameters, structured as boolean))
    }
  })
}

function hookPooledRunners(sample: QueryRunner): void {
  replaceInClass(sample, 'stream', (original) => {
    return function (...given) {
      const guard = guards.get((this as Runner).driver)
      if (!guard) return original.apply(this, given)
      const open = guardStream(guard.engine, connectionOf(this as Runner, guard), original)
      return open(...(given as Parameters<typeof open>))
    }
  })
  // Given back between a write and its check, the connection would let its next user commit the row.
  replaceInClass(sample, 'release', (original) => {
    return function release(): Promise<unknown> {
      const checking = (this as Hooked)[CONNECTION]?.pendingCheck
      return checking ? checking.then(() => release.call(this)) : original.call(this)
    }
  })
}

/** Runs each `save()` and its like, and on SQLite each `transaction()`, as an operation of its own. */
function hookManagers(sample: object): void {
  for (const name of [...PERSISTING, 'transaction']) {
    const persists = PERSISTING.includes(name)
    replaceInClass(sample, name, (original) => {
      return function (...given) {
        const { driver } = (this as Manager).dataSource ?? (this as Manager).connection
        const guard = guards.get(driver)
        if (!guard || !(persists || guard.support.shared)) return original.apply(this, given)
        const parent = guard.engine.context.operation
        const operation: Operation = { userContext: parent?.userContext, parent, persists }
        return guard.engine.context.run(operation, () => original.apply(this, given))
      }
    })
  }
}

/** A socket keeps the context that it was opened in, and would hand it to other users' callbacks. */
function connectOutside(driver: Driver, context: ContextStorage): void {
  const original = Object.getPrototypeOf(driver) as Driver
  driver.obtainMasterConnection = () =>
    context.outside(() => original.obtainMasterConnection.call(driver))
  driver.obtainSlaveConnection = () =>
    context.outside(() => original.obtainSlaveConnection.call(driver))
}

/** After `destroy()`, `initialize()` may reach another database, with other settings and entities. */
function followRestarts(driver: Driver, engine: Engine): void {
  const { context } = engine
  const original = Object.getPrototypeOf(driver) as Driver
  driver.connect = async () => {
    await context.unguarded(() => original.connect.call(driver))
    engine.forgetDatabase()
    await engine.driver.reopen()
  }
  driver.afterConnect = async () => {
    await context.unguarded(() => original.afterConnect.call(driver))
    engine.forgetDatabase()
  }
}
