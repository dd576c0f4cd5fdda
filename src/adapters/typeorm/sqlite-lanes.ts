import type { Driver, QueryRunner } from 'typeorm'
import type { Frame } from '../../engine/context'
import { Turns, type Admission } from '../../engine/turns'

type RunnerClass = new (driver: Driver) => QueryRunner

/**
 * TypeORM gives all of SQLite's users one query runner, so that one request's ROLLBACK would undo
 * another's writes. Here each request, `save()` and `transaction()` has a runner of its own, and
 * waits while a transaction is open that it is no part of.
 */
export class SqliteLanes {
  readonly turns = new Turns()
  private readonly runners = new WeakMap<Frame, QueryRunner>()
  /** The runner whose transaction is open. */
  private holder: QueryRunner | undefined

  constructor(
    private readonly driver: Driver,
    /** TypeORM's own runner, which serves work that has no frame. */
    private readonly shared: () => QueryRunner,
    private readonly inTransaction: () => boolean,
  ) {}

  runnerFor(frame: Frame | undefined): QueryRunner {
    const shared = this.shared()
    for (let outer = frame; outer; outer = outer.parent) {
      const runner = this.runners.get(outer)
      if (runner?.isTransactionActive) return runner
    }
    if (!frame || shared.isTransactionActive) return shared
    let runner = this.runners.get(frame)
    if (!runner) {
      const { stmtCache } = shared as { stmtCache?: unknown }
      runner = Object.assign(new (shared.constructor as RunnerClass)(this.driver), { stmtCache })
      this.runners.set(frame, runner)
    }
    return runner
  }

  admission(runner: QueryRunner | undefined, frame: Frame | undefined): Admission {
    return () => {
      const { holder } = this
      if (!holder || holder === runner || holder === this.shared() || !this.inTransaction())
        return true
      for (let outer = frame; outer; outer = outer.parent)
        if (this.runners.get(outer) === holder) return true
      return false
    }
  }

  /** Call it at the end of each of the runner's turns. */
  settle(runner: QueryRunner | undefined): void {
    this.holder = this.inTransaction() ? (this.holder ?? runner) : undefined
  }
}
