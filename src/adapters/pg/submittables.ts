// Guards the objects that write to pg's connection themselves. A cursor, a query stream or a Query
// gets the rewritten text before it is submitted. Any other, such as COPY's, is refused.
import { AsyncResource } from 'node:async_hooks'
import { EventEmitter } from 'node:events'
import type { Engine } from '../../engine/engine'
import { unsupportedSql } from '../../errors'
import { callBack, ignore, methodOf, StatementConnection } from '../pool/pooled-client'
import type { PooledClient } from '../pool/pooled-client'
import { listedTypes } from './connection'
import type { PgClient } from './types'

type Method = (...given: unknown[]) => unknown

interface Submittable {
  submit: Method
  handleError: Method
  callback?: unknown
  /** Of a query stream. */
  readonly cursor?: unknown
}

/** What holds the SQL: a cursor or a Query. */
interface Source {
  text: unknown
  values: unknown
  name?: unknown
  readonly types?: unknown
}

interface Cursor extends Source {
  state: string
  close: Method
  readonly _queue: [rows: number, done: Method][]
}

const HANDLERS = [
  'handleRowDescription',
  'handleDataRow',
  'handlePortalSuspended',
  'handleCommandComplete',
  'handleEmptyQuery',
  'handleReadyForQuery',
  'handleError',
]
const LAST_HANDLERS = HANDLERS.slice(-2)

export function isSubmittable(given: unknown): given is Submittable {
  return typeof (given as Partial<Submittable>).submit === 'function'
}

function isCursor(given: unknown): given is Cursor {
  const { read, state, _queue } = Object(given) as Record<string, unknown>
  return typeof read === 'function' && typeof state === 'string' && Array.isArray(_queue)
}

/** The engine sends no statement of a stream itself. */
class StreamConnection extends StatementConnection<PgClient> {
  send(): Promise<never> {
    return Promise.reject(new Error('A stream is submitted, and not sent.'))
  }
}

export function guardSubmittable(
  engine: Engine,
  client: PooledClient<PgClient>,
  submittable: Submittable,
  callback: unknown,
): Submittable {
  const { raw, unguarded } = client
  if (callback) submittable.callback ??= callback
  const cursor = [submittable, submittable.cursor].find(isCursor)
  const { Query } = raw.constructor as { Query?: new () => Source }
  const source = cursor ?? (Query && submittable instanceof Query ? submittable : undefined)
  const { text, values, name } = source ?? (submittable as Partial<Source>)
  const taken = client.take(engine, new StreamConnection(client), text, values)
  const refusal = !source ? unknownClass() : Array.isArray(source.types) ? listedTypes() : undefined
  const statement = { ...taken, refusal }

  const caller = new AsyncResource('data-rbac')
  const isClosed = cursor ? watchClosing(cursor) : () => false
  const submit = (sentText: unknown, sentValues: unknown, end: () => void): void => {
    if (isClosed()) return end()
    const isRewritten = source !== undefined && sentText !== text
    // Under its name, pg would run the text that an earlier user's Query had.
    if (isRewritten) Object.assign(source, rewritten(cursor, sentText, sentValues))
    follow(submittable, caller, () => {
      if (isRewritten) Object.assign(source, { text, values, name })
      end()
    })
    ;(unguarded as { query: Method }).query(submittable)
  }
  const run = (): Promise<void> =>
    new Promise((resolve, reject) => {
      const open = (sentText: unknown, sentValues: unknown): Promise<EventEmitter> => {
        const life = new EventEmitter()
        submit(sentText, sentValues, () => {
          resolve()
          // The engine listens only once this has returned.
          setImmediate(() => life.emit('close'))
        })
        return Promise.resolve(life)
      }
      engine.statements.stream(statement, open).catch(reject)
    })
  void client.inTurn(run, ignore, (error) =>
    callBack(() => submittable.handleError(error, raw.connection)),
  )
  return submittable
}

function unknownClass(): Error {
  return unsupportedSql(
    'COPY, or another query object that is no Query, cursor or query stream',
    'Run it inside rbac.unrestricted().',
  )
}

/** A cursor converts its values as it is made, so a new one does that for the guard's. */
function rewritten(cursor: Cursor | undefined, text: unknown, values: unknown): Source {
  if (!cursor) return { text, values, name: undefined }
  const made = new (cursor.constructor as new (...given: unknown[]) => Source)(text, values)
  if (made.text !== text) throw unknownClass()
  return { text, values: made.values }
}

/** A cursor that is closed while it is planned must not be submitted: nothing would ever end it. */
function watchClosing(cursor: Cursor): () => boolean {
  const close = methodOf(cursor, 'close')
  cursor.close = (done) => {
    if (cursor.state === 'initialized') {
      cursor.state = 'done'
      for (const [, read] of cursor._queue.splice(0)) setImmediate(read, null, [])
    }
    return close(typeof done === 'function' ? AsyncResource.bind(done as Method) : done)
  }
  return () => cursor.state === 'done'
}

/** Runs the object's callbacks and events in its caller's context, and tells when it is over. */
function follow(submittable: object, caller: AsyncResource, onEnd: () => void): void {
  const methods = submittable as Record<string, Method | undefined>
  const originals = Object.fromEntries(HANDLERS.map((name) => [name, methods[name]]))
  for (const [name, original] of Object.entries(originals)) {
    methods[name] = (...given) => {
      if (LAST_HANDLERS.includes(name)) {
        // A Query can be submitted again, by another caller.
        Object.assign(methods, originals)
        onEnd()
      }
      return original && caller.runInAsyncScope(original, submittable, ...given)
    }
  }
}
