import { useEffect, useState } from 'react'
import { same } from '../draft/records'
import { call, type Input, type Reply, type Route } from './client'

export interface Loaded<T> {
  /** While a newer request is on its way, this is still the last answer. */
  readonly data?: T
  readonly error?: Error
  readonly loading: boolean
  reload(): void
}

/** How long to wait for the next key before asking the server. */
export const TYPING_MS = 300

/** Calls a route, and again when the input or `refreshOn` changes. With no input, it calls nothing. */
export function useApi<R extends Route>(
  route: R,
  input: Input<R> | undefined,
  { delay = 0, refreshOn }: { delay?: number; refreshOn?: unknown } = {},
): Loaded<Reply<R>> {
  const [asked, setAsked] = useState({ input, refreshOn, delay: 0 })
  const [answer, setAnswer] = useState<{ to: unknown; data?: Reply<R>; error?: Error }>()
  const changed = !same(asked.input, input)
  if (changed || asked.refreshOn !== refreshOn) setAsked({ input, refreshOn, delay })

  useEffect(() => {
    const { input, delay } = asked
    if (input === undefined) return
    const controller = new AbortController()
    const timer = setTimeout(async () => {
      const outcome = await call(route, input, controller.signal).then(
        (data) => ({ data }),
        (error: Error) => ({ error }),
      )
      if (!controller.signal.aborted) setAnswer({ to: asked, ...outcome })
    }, delay)
    return () => {
      clearTimeout(timer)
      controller.abort()
    }
  }, [route, asked])

  const reload = (): void => setAsked({ ...asked, delay: 0 })
  if (input === undefined) return { loading: false, reload }
  return { data: answer?.data, error: answer?.error, loading: answer?.to !== asked, reload }
}
