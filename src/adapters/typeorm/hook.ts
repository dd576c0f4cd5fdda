import type { DataSource, Driver, QueryRunner } from 'typeorm'
import type { Connections } from '../../engine/connections'
import type { Context, Frame } from '../../engine/context'
import type { Line } from '../../engine/dispatcher'
import { replaceInClass, type Method } from './prototypes'
import { guardResultCache } from './result-cache'
import type { Statements } from '../../engine/statements'
import { guardStream } from './streams'

// TypeORM's classes are hooked, and not their objects, since a runner or a manager from before the
// start can't be found. Each call looks its guard up by the driver; one with none runs as it is.

interface Guard {
  readonly connections: Connections
  readonly statements: Statements
  /** The runners' `query`, as it is below the guard. */
  readonly query: Method
}

const LINE = Symbol('data-rbac line')
type Runner = QueryRunner & { readonly driver: Driver; [LINE]?: Line }
type Manager = { readonly dataSource?: DataSource; readonly connection: DataSource }

const PERSISTING = ['save', 'remove', 'softRemove', 'recover']
const claimed = new WeakSet<DataSource>()
const guards = new WeakMap<Driver, Guard>()

/** Two engines would each rewrite the other's SQL. Gives the function that ends the claim. */
export function claim(dataSource: DataSource): () => void {
  if (claimed.has(dataSource)) {
    throw new TypeError('This DataSource is guarded already. Share that rbac, or close it first.')
  }
  claimed.add(dataSource)
  return () => claimed.delete(dataSource)
}

/**
 * Sends the statements of this one DataSource through the guard. The hooks stay after the
 * returned function is called, for requests that are still running.
 */
export function hookInto(connections: Connections, statements: Statements): () => void {
  const { dataSource, context, lanes } = connections
  const { driver } = dataSource
  const runner = connections.createRunner('master')
  guards.set(driver, { connections, statements, query: hookQuery(runner) })
  if (!lanes) hookPooledRunners(runner)
  hookManagers(dataSource.manager)
  if (lanes) driver.createQueryRunner = () => lanes.runnerFor(context.frame)
  else connectOutside(driver, context)
  followRestarts(connections, statements)
  guardResultCache(dataSource, context, statements)
  return () => statements.close()
}

function lineOf(runner: Runner, { connections, query }: Guard): Line {
  const known = runner[LINE]
  if (known?.connections === connections) return known
  return (runner[LINE] = {
    runner,
    connections,
    turns: connections.newTurns(),
    checking: undefined,
    send: (text, parameters, structured) => query.call(runner, text, parameters, structured),
  })
}

function hookQuery(sample: QueryRunner): Method {
  return replaceInClass<Method>(sample, 'query', (original) => {
    return function (text, parameters, structured) {
      const guard = guards.get((this as Runner).driver)
      if (!guard) return original.call(this, text, parameters, structured)
      const line = lineOf(this as Runner, guard)
      return guard.statements.query(line, text, parameters, structured as boolean | undefined)
    }
  })
}

function hookPooledRunners(sample: QueryRunner): void {
  replaceInClass(sample, 'stream', (original) => {
    return function (...given) {
      const guard = guards.get((this as Runner).driver)
      if (!guard) return original.apply(this, given)
      const open = guardStream(guard.statements, lineOf(this as Runner, guard), original)
      return open(...(given as Parameters<typeof open>))
    }
  })
  // Given back between a write and its check, the connection would let its next user commit the row.
  replaceInClass(sample, 'release', (original) => {
    return function release(): Promise<unknown> {
      const checking = (this as Runner)[LINE]?.checking
      return checking ? checking.then(() => release.call(this)) : original.call(this)
    }
  })
}

/** Runs each `save()` and its like, and on SQLite each `transaction()`, in a frame of its own. */
function hookManagers(sample: object): void {
  for (const name of [...PERSISTING, 'transaction']) {
    const persists = PERSISTING.includes(name)
    replaceInClass(sample, name, (original) => {
      return function (...given) {
        const { driver } = (this as Manager).dataSource ?? (this as Manager).connection
        const connections = guards.get(driver)?.connections
        if (!connections || !(persists || connections.lanes)) return original.apply(this, given)
        const parent = connections.context.frame
        const frame: Frame = { scope: parent?.scope, parent, persists }
        return connections.context.run(frame, () => original.apply(this, given))
      }
    })
  }
}

/** A socket keeps the context that it was opened in, and would hand it to other users' callbacks. */
function connectOutside(driver: Driver, context: Context): void {
  const original = Object.getPrototypeOf(driver) as Driver
  driver.obtainMasterConnection = () =>
    context.outside(() => original.obtainMasterConnection.call(driver))
  driver.obtainSlaveConnection = () =>
    context.outside(() => original.obtainSlaveConnection.call(driver))
}

/** After `destroy()`, `initialize()` may reach another database, with other settings and entities. */
function followRestarts(
  { dataSource, context, backend }: Connections,
  statements: Statements,
): void {
  const { driver } = dataSource
  const original = Object.getPrototypeOf(driver) as Driver
  driver.connect = async () => {
    await context.unguarded(() => original.connect.call(driver))
    statements.forgetDatabase()
    await backend.reopen()
  }
  driver.afterConnect = async () => {
    await context.unguarded(() => original.afterConnect.call(driver))
    statements.forgetDatabase()
  }
}
