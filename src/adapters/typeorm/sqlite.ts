// TypeORM gives all of SQLite's users one query runner, so one request's ROLLBACK would undo
// another's writes. Here each request, `save()` and `transaction()` has a runner of its own, and
// waits while a transaction is open that it is no part of.
import type { DataSource, Driver, QueryRunner } from 'typeorm'
import type { Operation } from '../../engine/context'
import type { SharedClient } from '../../engine/connection'
import { openSqlite } from '../../engine/drivers/sqlite'
import { ConnectionLock, type LockCondition } from '../../engine/lock'
import type { DatabaseSupport, RunnerConnection } from './connection'

type RunnerClass = new (driver: Driver) => QueryRunner

export function supportSqlite(
  dataSource: DataSource,
  ownRunner: () => QueryRunner,
): DatabaseSupport {
  const owner = dataSource.driver as Driver & { databaseConnection: object }
  const driver = openSqlite(() => owner.databaseConnection)
  return {
    driver,
    shared: new SqliteRunners(owner, ownRunner, () => driver.currentClient().inTransaction),
    schemaOf: () => undefined,
    clientOf: () => driver.currentClient(),
    // There is no other client to go on with.
    destroy: () => undefined,
    withoutReturning: ({ records }, client) => ({
      raw: driver.lastInsertId(client),
      affected: records.length,
      records: [],
    }),
  }
}

class SqliteRunners implements SharedClient {
  readonly lock = new ConnectionLock()
  private readonly runners = new WeakMap<Operation, QueryRunner>()
  /** The runner whose transaction is open. */
  private holder: QueryRunner | undefined

  constructor(
    private readonly driver: Driver,
    /** TypeORM's own runner, which serves work that has no context. */
    private readonly ownRunner: () => QueryRunner,
    private readonly inTransaction: () => boolean,
  ) {
    // A transaction from before the start belongs to TypeORM's own runner.
    if (inTransaction()) this.holder = ownRunner()
  }

  runnerFor(operation: Operation | undefined): QueryRunner {
    const ownRunner = this.ownRunner()
    for (let outer = operation; outer; outer = outer.parent) {
      const runner = this.runners.get(outer)
      if (runner?.isTransactionActive) return runner
    }
    if (!operation || ownRunner.isTransactionActive) return ownRunner
    let runner = this.runners.get(operation)
    if (!runner) {
      const { stmtCache } = ownRunner as { stmtCache?: unknown }
      runner = Object.assign(new (ownRunner.constructor as RunnerClass)(this.driver), { stmtCache })
      this.runners.set(operation, runner)
    }
    return runner
  }

  mayUse(
    connection: RunnerConnection | undefined,
    operation: Operation | undefined,
  ): LockCondition {
    const runner = connection?.runner
    return () => {
      const { holder } = this
      if (!holder || holder === runner || holder === this.ownRunner() || !this.inTransaction())
        return true
      for (let outer = operation; outer; outer = outer.parent)
        if (this.runners.get(outer) === holder) return true
      return false
    }
  }

  afterStatement({ runner }: RunnerConnection): void {
    this.holder = this.inTransaction() ? (this.holder ?? runner) : undefined
  }
}
