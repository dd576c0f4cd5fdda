// Runs a statement through the engine, and gives its outcome to the application's command: to the
// callback, or as events. Both come in the caller's context. Only a read is streamed, since a
// write's rows must wait for its check.
import { AsyncResource } from 'node:async_hooks'
import { EventEmitter } from 'node:events'
import type { Row } from '../../database'
import type { Engine } from '../../engine/engine'
import type { Statement } from '../../engine/statement'
import { callBack, ignore } from '../pool/pooled-client'
import { Mysql2Connection } from './connection'
import { labelling, withoutLabels, type Answer } from './results'
import type { Command, Field, QueryOptions } from './types'
import type { Mysql2PooledClient } from './unguarded-client'

export function guardCommand(
  engine: Engine,
  client: Mysql2PooledClient,
  command: Command,
  options: QueryOptions,
): void {
  const connection = new Mysql2Connection(client, engine.driver, options)
  const statement = client.take(engine, connection, options.sql, options.values)
  const fail = (error: Error): void => {
    callBack(() => (command.onResult ? command.onResult(error) : command.emit('error', error)))
    // The pool releases the connection at this event.
    callBack(() => command.emit('end'))
  }
  if (!command.onResult && statement.effect === 'read')
    return void client.inTurn(() => stream(engine, connection, statement, command), ignore, fail)
  const run = (): Promise<Answer> => engine.statements.run(statement) as Promise<Answer>
  void client.inTurn(run, (answer) => deliver(command, answer), fail)
}

function deliver(command: Command, { rows, fields }: Answer): void {
  const { onResult } = command
  callBack(() => {
    // Several statements have a list of fields, or none, for each.
    const isSeveral = Array.isArray(fields) && (!fields[0] || Array.isArray(fields[0]))
    const results = isSeveral ? (rows as unknown[]) : [rows]
    results.forEach((result, index) => {
      command.emit('fields', isSeveral ? fields[index] : fields)
      if (!Array.isArray(result)) command.emit('result', result)
      else if (!onResult) for (const row of result) command.emit('result', row, index)
    })
  })
  callBack(() => command.emit('end'))
  if (!onResult) return
  callBack(() =>
    fields ? onResult.call(command, null, rows, fields) : onResult.call(command, null, rows),
  )
}

/** Resolves when the last event has been passed on. */
function stream(
  { statements }: Engine,
  connection: Mysql2Connection,
  statement: Statement,
  command: Command,
): Promise<void> {
  const { raw } = connection.pooled
  const caller = new AsyncResource('data-rbac')
  const emit = (...event: [string, ...unknown[]]): boolean =>
    caller.runInAsyncScope(() => command.emit(...event))

  return new Promise((resolve, reject) => {
    const open = (text: unknown, values: unknown): Promise<EventEmitter> => {
      let labelled = labelling([])
      let index: unknown
      // The engine may put its own `push` in front, to give a cell its column's type again.
      const rows = Object.assign(new EventEmitter(), {
        push: (row: Row) => emit('result', withoutLabels(row), index),
      })
      const close = (): void => {
        raw.off('error', onLost)
        resolve()
        // The engine listens only once this has returned.
        setImmediate(() => rows.emit('close'))
      }
      // mysql2 tells only the connection of its loss, and the command would never end.
      const onLost = (error: Error): void => {
        close()
        if (command.listenerCount('error') > 0) emit('error', error)
      }
      let sent: Command
      raw.on('error', onLost)
      try {
        sent = connection.start(text, values)
      } catch (error) {
        raw.off('error', onLost)
        throw error
      }
      command._connection = raw
      sent.on('fields', (fields?: Field[]) => {
        labelled = labelling(fields ?? [])
        emit('fields', fields)
      })
      sent.on('result', (row: unknown, resultIndex: unknown) => {
        index = resultIndex
        rows.push(labelled(row))
      })
      sent.on('error', (error: Error) => emit('error', error))
      sent.on('end', () => {
        close()
        emit('end')
      })
      return Promise.resolve(rows)
    }
    statements.stream(statement, open).catch(reject)
  })
}
