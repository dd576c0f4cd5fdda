// One HTTP request, one root field or one event of a subscription, with a context of its own.
// That context has no grant until a check gives it one, so whatever no check reaches can't use a
// governed table.
import type { UserContext } from '../../engine/context'
import type { Engine } from '../../engine/engine'
import { concealError } from '../conceal-error'
import type { RequestCheck, Target } from '../request-check'

export interface CallServices {
  readonly engine: Engine
  readonly checker: RequestCheck<Call>
}

export class Call {
  readonly userContext: UserContext
  /** What it wants to use. Absent on a public handler, and until Nest has chosen a handler. */
  target: Target | undefined
  /** Whether more can still be sent to its caller. */
  isOpen = true
  /** Hears when a query's own check finds that the caller may not use the target. */
  onRefusedQuery: (() => void) | undefined

  constructor(
    readonly services: CallServices,
    readonly request: object | undefined,
    /** Tells the log which call it is. */
    private readonly details: object,
    readonly graphqlContext?: unknown,
  ) {
    this.userContext = services.engine.context.open(this.authorizeEarly.bind(this))
    this.userContext.onRefusal = this.conceal.bind(this)
  }

  get ip(): string | undefined {
    const { ip } = (this.request ?? {}) as { ip?: unknown }
    return typeof ip === 'string' ? ip : undefined
  }

  /** Drops the grant. Until the next check, each query of a governed table makes its own. */
  aimAt(target: Target | undefined): void {
    this.target = target
    this.userContext.grant = undefined
  }

  /** Rejects, and leaves no grant, if the user may not call the function. */
  check(): Promise<void> {
    const { target, userContext } = this
    return new Promise((resolve, reject) => {
      if (!target) return resolve()
      this.services.checker.check(this, target, userContext, (error) => {
        if (!error) return resolve()
        this.conceal(error)
        reject(error)
      })
    })
  }

  run<T>(work: () => T): T {
    return this.services.engine.context.run(this.userContext, work)
  }

  conceal(error: unknown): void {
    concealError(error, this.services.engine.logger, this.details)
  }

  private async authorizeEarly(): Promise<UserContext['grant']> {
    if (!this.target) return undefined
    let grant: UserContext['grant']
    try {
      return (grant = await this.services.checker.open(this, this.target).authorizeEarly?.())
    } finally {
      if (!grant) this.onRefusedQuery?.()
    }
  }
}
