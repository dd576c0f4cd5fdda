import type { DataSource, Driver, EntityManager, QueryRunner } from 'typeorm'
import type { Connections } from './connections'
import type { Context, Frame } from './context'
import { guardResultCache } from './result-cache'
import type { Line } from './dispatcher'
import type { Statements } from './statements'
import { guardStream } from './streams'

type Method = (...given: unknown[]) => Promise<unknown>

const PERSISTING = ['save', 'remove', 'softRemove', 'recover'] as const
const claimed = new WeakSet<DataSource>()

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
  const hooked = new WeakSet<QueryRunner>()

  function hookRunner(runner: QueryRunner): QueryRunner {
    if (lanes && hooked.has(runner)) return runner
    if (lanes) hooked.add(runner)
    const original = Object.getPrototypeOf(runner) as Record<'query' | 'stream', Method>
    const line: Line = {
      runner,
      turns: connections.newTurns(),
      send: (text, parameters, structured) =>
        original.query.call(runner, text, parameters, structured),
    }
    const query = (text: string, parameters?: unknown, structured?: boolean): Promise<unknown> =>
      statements.query(line, text, parameters, structured)
    if (lanes) return Object.assign(runner, { query })
    return Object.assign(runner, {
      query,
      stream: guardStream(statements, context, line, original.stream),
    })
  }

  driver.createQueryRunner = (mode) =>
    hookRunner(lanes ? lanes.runnerFor(context.frame) : connections.createRunner(mode))
  if (lanes) hookRunner(connections.createRunner('master'))
  else connectOutside(driver, context)
  ;(driver as { connectedQueryRunners?: QueryRunner[] }).connectedQueryRunners?.forEach(hookRunner)

  const { createEntityManager } = Object.getPrototypeOf(dataSource) as {
    createEntityManager: (runner?: QueryRunner) => EntityManager
  }
  const steps = stepsOf(context, lanes !== undefined)
  dataSource.createEntityManager = (runner) =>
    Object.assign(createEntityManager.call(dataSource, runner), steps)
  Object.assign(dataSource.manager, steps)
  guardResultCache(dataSource, context, statements)
  return () => statements.close()
}

/** A socket keeps the context that it was opened in, and would hand it to other users' callbacks. */
function connectOutside(driver: Driver, context: Context): void {
  const original = Object.getPrototypeOf(driver) as Driver
  driver.obtainMasterConnection = () =>
    context.outside(() => original.obtainMasterConnection.call(driver))
  driver.obtainSlaveConnection = () =>
    context.outside(() => original.obtainSlaveConnection.call(driver))
}

/** An entity manager's methods, each in a frame of its own. */
function stepsOf(context: Context, isSqlite: boolean): Record<string, Method> {
  const step = (name: string, persists: boolean): [string, Method] => [
    name,
    function (this: object, ...given) {
      const parent = context.frame
      const frame: Frame = { scope: parent?.scope, parent, persists }
      const original = (Object.getPrototypeOf(this) as Record<string, Method>)[name] as Method
      return context.run(frame, () => original.apply(this, given))
    },
  ]
  return Object.fromEntries([
    ...PERSISTING.map((name) => step(name, true)),
    ...(isSqlite ? [step('transaction', false)] : []),
  ])
}
