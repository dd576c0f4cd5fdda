// A TypeORM query runner as the engine's Connection. `send` calls the runner's `query` as it was
// before the hook, so only the engine may hold one of these.
import type { Driver as TypeormDriver, EntityMetadata, QueryResult, QueryRunner } from 'typeorm'
import type { Connection, SharedClient } from '../../engine/connection'
import type { Operation } from '../../engine/context'
import type { Driver } from '../../engine/drivers/driver'
import { ConnectionLock } from '../../engine/lock'
import type { Method } from './prototypes'

export type Runner = QueryRunner & {
  readonly driver: TypeormDriver
  readonly databaseConnection?: object
  readonly databaseConnectionPromise?: unknown
  readonly transactionDepth?: number
}

/** What differs between TypeORM's drivers. */
export interface DatabaseSupport {
  readonly driver: Driver
  readonly shared?: SharedClient & { runnerFor(operation: Operation | undefined): QueryRunner }
  readonly schemaOf: (entity: EntityMetadata) => string | undefined
  clientOf(runner: Runner): object | undefined
  destroy(runner: Runner): void
  /** The fields that the result would have had without the guard's RETURNING. */
  withoutReturning(result: QueryResult, client: object): Partial<QueryResult>
}

export class RunnerConnection implements Connection {
  readonly lock: ConnectionLock
  pendingCheck: Promise<unknown> | undefined = undefined

  constructor(
    readonly runner: Runner,
    readonly support: DatabaseSupport,
    private readonly query: Method,
  ) {
    this.lock = support.shared?.lock ?? new ConnectionLock()
  }

  get client(): object | undefined {
    return this.support.clientOf(this.runner)
  }
  get usesPool(): boolean {
    return this.runner.databaseConnectionPromise !== undefined
  }
  get isReleased(): boolean {
    return this.runner.isReleased
  }
  /** `isTransactionActive` alone is true too early, while the BEGIN is on its way. */
  get hasBegun(): boolean {
    return this.runner.isTransactionActive && this.runner.transactionDepth !== 0
  }
  connect(): Promise<object> {
    return this.runner.connect() as Promise<object>
  }
  send(text: unknown, parameters?: unknown, wantsResult?: boolean): Promise<unknown> {
    return this.query.call(this.runner, text, parameters, wantsResult)
  }
  release(): Promise<void> {
    return this.runner.release()
  }
  destroy(): void {
    this.support.destroy(this.runner)
  }
}
