// Guards `stream()`, and emits its events in the caller's context. TypeORM releases a stream's
// connection in `onEnd` and `onError`, so exactly one of them is called, on a refusal too.
import type { Readable } from 'node:stream'
import type { Engine } from '../../engine/engine'
import type { RunnerConnection } from './connection'

type Callback = (error?: unknown) => unknown
type OpenStream = (
  text: unknown,
  parameters?: unknown,
  onEnd?: Callback,
  onError?: Callback,
) => Promise<unknown>

export function guardStream(
  { statements, context }: Engine,
  connection: RunnerConnection,
  original: OpenStream,
): OpenStream {
  return async (text, parameters, onEnd, onError) => {
    const { operation } = context
    let isOver = false
    const once =
      (callback?: Callback): Callback =>
      (error) => {
        if (!isOver) callback?.(error)
        isOver = true
      }
    try {
      const statement = statements.take(connection, text, parameters)
      const stream = (await statements.stream(statement, (guarded, values) =>
        original.call(connection.runner, guarded, values, once(onEnd), once(onError)),
      )) as Readable
      // A reader that gives up half way, as when its client disconnects, causes neither event.
      stream.once('close', once(onEnd))
      const emit = stream.emit.bind(stream) as (...event: unknown[]) => boolean
      stream.emit = (...event: unknown[]) => context.run(operation, () => emit(...event))
      return stream
    } catch (error) {
      once(onError)(error)
      throw error
    }
  }
}
