import { DataRbacError, messageOf } from '../errors'
import type { Logger } from '../logger'

interface WatchOptions {
  readonly poll: () => Promise<void>
  readonly pollMs: number
  readonly maxStaleMs: number
  readonly logger: Logger
}

interface Watch {
  /** Throws once the store has gone unanswered for too long. */
  assertFresh(): void
  /** Records that the policy in use is the latest. */
  confirm(): void
  stop(): Promise<void>
}

// A poll on a dead connection may never end, so others follow it, but too few to fill the pool.
const PATIENCE_MS = 5_000
const MAX_OPEN_POLLS = 3

export function watchStore({ poll, pollMs, maxStaleMs, logger }: WatchOptions): Watch {
  const open = new Set<Promise<void>>()
  let latest: { readonly attempt: Promise<void>; readonly start: number } | undefined
  // Counted from the first poll that got no answer, so a process that was suspended isn't stale.
  let unansweredSince: number | undefined
  let failure: unknown
  let reported: 'nothing' | 'failure' | 'refusal' = 'nothing'
  let stopped = false

  const isStale = (): boolean =>
    unansweredSince !== undefined && performance.now() - unansweredSince > maxStaleMs

  function report(error: unknown): void {
    failure = error
    if (stopped) return
    const cause = `Cannot load the policy from the store: ${messageOf(error)}`
    if (reported === 'nothing') {
      reported = 'failure'
      logger.warn({ err: error }, `${cause}. The last good one is kept for ${maxStaleMs} ms.`)
    }
    if (reported === 'failure' && isStale()) {
      reported = 'refusal'
      logger.error({ err: error }, `${cause}. Requests are refused until it can be loaded.`)
    }
  }

  function confirm(): void {
    if (reported !== 'nothing' && !stopped) logger.info({}, 'The policy store answers again.')
    unansweredSince = failure = undefined
    reported = 'nothing'
  }

  function tick(): void {
    const now = performance.now()
    if (latest && open.has(latest.attempt)) {
      if (unansweredSince !== undefined && now - unansweredSince > PATIENCE_MS) {
        report(failure ?? new Error('it does not answer'))
      }
      if (now - latest.start < PATIENCE_MS || open.size >= MAX_OPEN_POLLS) return
    }
    unansweredSince ??= now
    const attempt = poll()
      .then(confirm, report)
      .finally(() => open.delete(attempt))
    open.add(attempt)
    latest = { attempt, start: now }
  }

  const timer = setInterval(tick, pollMs).unref()

  return {
    confirm,
    assertFresh() {
      if (!isStale()) return
      report(failure ?? new Error('it does not answer'))
      const message = `The policy could not be loaded for ${maxStaleMs} ms: ${messageOf(failure)}`
      throw new DataRbacError('DATA_RBAC_UNAVAILABLE', message, { cause: failure })
    },
    async stop() {
      stopped = true
      clearInterval(timer)
      await within(PATIENCE_MS, Promise.all(open))
    },
  }
}

/** Waits for the work, but not for ever. */
export async function within(ms: number, work: Promise<unknown>): Promise<void> {
  let timer: NodeJS.Timeout | undefined
  await Promise.race([work, new Promise((resolve) => (timer = setTimeout(resolve, ms)))])
  clearTimeout(timer)
}
