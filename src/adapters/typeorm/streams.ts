import type { Readable } from 'node:stream'
import type { Line } from '../../engine/dispatcher'
import type { Statements } from '../../engine/statements'

type Callback = (error?: unknown) => unknown
type OpenStream = (
  text: unknown,
  parameters?: unknown,
  onEnd?: Callback,
  onError?: Callback,
) => Promise<unknown>

/** TypeORM releases a stream's connection in `onEnd` and `onError`, so one of them must be called. */
export function guardStream(statements: Statements, line: Line, original: OpenStream): OpenStream {
  return async (text, parameters, onEnd, onError) => {
    const { context } = line.connections
    const { frame } = context
    let isOver = false
    const once =
      (callback?: Callback): Callback =>
      (error) => {
        if (!isOver) callback?.(error)
        isOver = true
      }
    try {
      const stream = (await statements.stream(line, text, parameters, (guarded, values) =>
        original.call(line.runner, guarded, values, once(onEnd), once(onError)),
      )) as Readable
      // A reader that gives up half way, as when its client disconnects, causes neither event.
      stream.once('close', once(onEnd))
      const emit = stream.emit.bind(stream) as (...event: unknown[]) => boolean
      stream.emit = (...event: unknown[]) => context.run(frame, () => emit(...event))
      return stream
    } catch (error) {
      once(onError)(error)
      throw error
    }
  }
}
