// Sends every statement of a mysql2 connection to the engine. The application gets a command that is
// never sent, and hears through it of the guarded one. A statement that comes another way, as from
// `prepare` or from a method that was bound before the start, is caught where it joins the queue.
import type { Engine } from '../../engine/engine'
import { unsupportedSql } from '../../errors'
import { callBack, methodOf } from '../pool/pooled-client'
import { guardCommand } from './commands'
import { METHOD, type Callback, type Command, type QueryOptions } from './types'
import { isSending, type Mysql2PooledClient } from './unguarded-client'

type CreateQuery = (sql: unknown, values: unknown, done: unknown, config: object) => Command

export function hookClient(guard: { readonly engine: Engine }, client: Mysql2PooledClient): void {
  const { raw } = client
  const { createQuery } = raw.constructor as unknown as { createQuery: CreateQuery }
  const addCommand = methodOf(raw, 'addCommand')
  const send = (command: Command, options: QueryOptions): Command => {
    raw._resolveNamedPlaceholders(options)
    guardCommand(guard.engine, client, command, options)
    return command
  }

  Object.assign(raw, {
    query(given: unknown, values?: unknown, done?: unknown): Command {
      // The pool's `query` has made the command already.
      const isCommand = (given as Command)._queryOptions !== undefined
      const command = isCommand ? (given as Command) : createQuery(given, values, done, raw.config)
      const { _queryOptions: options, sql, namedPlaceholders } = command
      return send(command, {
        ...options,
        sql,
        values: command.values,
        namedPlaceholders,
        [METHOD]: 'query',
      })
    },
    execute(given: unknown, values?: unknown, done?: unknown): Command {
      const command = createQuery(given, values, done, raw.config)
      const options = (typeof given === 'object' ? given : {}) as QueryOptions
      const bound = options.values || command.values
      return send(command, { ...options, sql: command.sql, values: bound, [METHOD]: 'execute' })
    },
    addCommand(command: Command): unknown {
      const options = isSending(raw) ? undefined : optionsOfStray(command)
      return options ? send(command, options) : addCommand(command)
    },
  })
  hookSessionCommands(guard, client)
}

function optionsOfStray(command: Command): QueryOptions | undefined {
  const { _queryOptions: queried, _executeOptions: executed, statement, sql, values } = command
  // A query's values are in its text by now.
  if (queried) return { ...queried, sql, values: [], [METHOD]: 'query' }
  if (!executed) return undefined
  const options = { ...executed, statement: undefined }
  return { ...options, sql: statement?.query ?? sql, values: values ?? [], [METHOD]: 'execute' }
}

/** The commands that have no SQL, but change the session or read past the guard. */
function hookSessionCommands(guard: { readonly engine: Engine }, client: Mysql2PooledClient): void {
  const { raw } = client
  const refuse = (name: string, construct: string): void => {
    const original = methodOf(raw, name)
    const refusing = (...given: unknown[]): unknown => {
      if (guard.engine.reportsOnly) return original(...given)
      const error = unsupportedSql(construct, 'Use a connection that is not from this pool.')
      const done = name === 'changeUser' && given.find((each) => typeof each === 'function')
      if (!done) throw error
      return process.nextTick(done, error)
    }
    Object.assign(raw, { [name]: refusing })
  }
  refuse('changeUser', 'changeUser(), after which names could mean other tables')
  for (const name of ['_registerSlave', '_binlogDump']) refuse(name, 'the binary log')

  if (!('reset' in raw)) return
  const reset = methodOf(raw, 'reset')
  // It rolls back, so it must not come between a write and its commit. It also undoes settings.
  raw.reset = (done?: Callback): void => {
    const run = (): Promise<void> =>
      new Promise((resolve, reject) => {
        guard.engine.distrust(client.unguarded)
        reset((error?: Error) => (error ? reject(error) : resolve()))
      })
    const end = (error: Error | void): void => callBack(() => done?.(error ?? null))
    void client.inTurn(run, end, end)
  }
}
