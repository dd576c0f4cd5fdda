import type { EventEmitter } from 'node:events'
import type { Readable } from 'node:stream'
import type { UserContext } from '../engine/context'
import type { Engine } from '../engine/engine'

/** A socket's events belong to the connection, which outlives a request and serves other users. */
export function emitInContext(
  engine: Engine,
  userContext: UserContext,
  emitter: EventEmitter,
): void {
  // eslint-disable-next-line @typescript-eslint/unbound-method -- applied to its owner below
  const { emit } = emitter
  // V8 puts a function that is written straight into a property in the old generation, where it
  // would keep the whole request alive until a full collection.
  const inContext = (...event: Parameters<EventEmitter['emit']>): boolean =>
    engine.context.run(userContext, () => emit.apply(emitter, event))
  emitter.emit = inContext
}

/** After back-pressure, whoever drained a stream reads it, so its source would lose the context. */
export function readInContext(engine: Engine, userContext: UserContext, payload: unknown): void {
  if (!isReadable(payload)) return
  const read = payload._read.bind(payload)
  const inContext = (size: number): void => engine.context.run(userContext, () => read(size))
  payload._read = inContext
}

function isReadable(payload: unknown): payload is Readable {
  return typeof payload === 'object' && typeof (payload as Readable | null)?._read === 'function'
}
