// Tells the audit log and the logger of refusals, or in report-only mode of would-be ones. It
// decides nothing: the caller throws.
import { LRUCache } from 'lru-cache'
import type { DataRbacError } from '../errors'
import type { Actor, Events } from '../events'
import type { Logger } from '../logger'

const REMEMBERED_LINES = 1_000

export class Recorder {
  private readonly logged = new LRUCache<string, true>({ max: REMEMBERED_LINES })

  constructor(
    private readonly events: Events,
    private readonly logger: Logger,
    readonly reportsOnly: boolean,
  ) {}

  refusal({ code, strategies, statusCode, message }: DataRbacError, actor: Actor): void {
    if (!this.reportsOnly) return this.events.emit({ type: 'denial', code, strategies, ...actor })
    const outcome = statusCode < 500 ? 'denied' : 'refused'
    this.events.emit({ type: 'report', outcome, code, strategies, ...actor })
    this.logOnce({ outcome, code, ...actor }, `Would have been ${outcome}: ${message}`)
  }

  filtered(tables: readonly string[], actor: Actor): void {
    this.events.emit({ type: 'report', outcome: 'filtered', tables, ...actor })
    const message = `Would have been filtered or masked in "${actor.function}": ${tables.join(', ')}.`
    this.logOnce({ outcome: 'filtered', tables, ...actor }, message)
  }

  private logOnce(details: object, message: string): void {
    if (this.logged.get(message)) return
    this.logged.set(message, true)
    this.logger.warn(details, message)
  }
}
