import { channel } from 'node:diagnostics_channel'
import { messageOf, type DataRbacErrorCode } from './errors'
import type { Logger } from './logger'
import type { UserId } from './rbac/types'

/** Who acted, and where. */
export interface Actor {
  readonly userId?: UserId
  readonly function?: string
  /** Such as `GET /orders/:id`. */
  readonly route?: string
  readonly ip?: string
}

interface Denial extends Actor {
  readonly type: 'denial'
  readonly code: DataRbacErrorCode
  readonly strategies?: readonly string[]
}

/** What report-only mode let happen. */
interface Report extends Actor {
  readonly type: 'report'
  readonly outcome: 'denied' | 'refused' | 'filtered'
  readonly code?: DataRbacErrorCode
  readonly strategies?: readonly string[]
  readonly tables?: readonly string[]
}

interface Unrestricted extends Actor {
  readonly type: 'unrestricted'
  readonly reason: string
}

interface PolicyChange {
  readonly type: 'policy-change'
  readonly revision: number
  readonly author: string
  readonly comment: string
}

/** `userId` is the administrator. */
interface ViewAs extends Actor {
  readonly type: 'view-as'
  /** Empty for a guest. */
  readonly viewedUser: UserId
  readonly table?: string
  readonly draft: boolean
}

type Occurrence = Denial | Report | Unrestricted | PolicyChange | ViewAs

/** What the audit log records. No event holds SQL or a row's values. */
export type DataRbacEvent = Occurrence & { readonly at: Date }

export type Listener = (event: DataRbacEvent) => unknown

export interface Events {
  emit(occurrence: Occurrence): void
  /** Gives the function that ends the subscription. */
  subscribe(listener: Listener): () => void
}

/** `outside` keeps a listener's own queries from running as the user whom it hears of. */
export function createEvents(logger: Logger, outside: (work: () => void) => void): Events {
  const subscriptions = new Set<{ readonly listener: Listener }>()
  const tell = async (listener: Listener, event: DataRbacEvent): Promise<void> => {
    try {
      await listener(event)
    } catch (error) {
      logger.error({ err: error }, `A listener failed on "${event.type}": ${messageOf(error)}`)
    }
  }
  return {
    emit(occurrence) {
      if (subscriptions.size === 0) return
      const event = Object.freeze({ ...occurrence, at: new Date() })
      outside(() => subscriptions.forEach(({ listener }) => void tell(listener, event)))
    },
    subscribe(listener) {
      if (typeof listener !== 'function') throw new TypeError('subscribe needs a function.')
      const subscription = { listener }
      subscriptions.add(subscription)
      return () => void subscriptions.delete(subscription)
    },
  }
}

export const decisions = channel('data-rbac:decision')
export const rewrites = channel('data-rbac:rewrite')
