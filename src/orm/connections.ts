import type { DataSource, Driver, QueryRunner, ReplicationMode } from 'typeorm'
import type { Sql } from '../sql/fragment'
import { withNumerals } from '../sql/numerals'
import { toTemplate, type Template } from '../sql/template'
import { valueOf } from '../strategies/bind'
import type { Session } from '../strategies/database'
import type { Grant } from '../strategies/grant'
import type { Given } from './arguments'
import type { Backend, SqlText } from './backends/backend'
import type { Context, Frame } from './context'
import { SqliteLanes } from './sqlite-lanes'
import { Turns } from './turns'

/** What the guard has seen of a connection's transaction. */
export interface Transaction {
  /** The work that began it. */
  readonly frame: Frame | undefined
  changedUserSets?: boolean
  changedSchema?: boolean
}

// The methods as TypeORM made them, whichever engine has replaced them since.
const originals = new WeakMap<Driver, Driver['createQueryRunner']>()

/** The DataSource's connections, below the guard: who may use one, and in what state it is. */
export class Connections {
  readonly transactions = new WeakMap<object, Transaction>()
  readonly lanes: SqliteLanes | undefined
  readonly createRunner: (mode: ReplicationMode) => QueryRunner

  constructor(
    readonly dataSource: DataSource,
    readonly backend: Backend,
    readonly context: Context,
  ) {
    const { driver } = dataSource
    this.createRunner = originals.get(driver) ?? driver.createQueryRunner.bind(driver)
    originals.set(driver, this.createRunner)
    const shared = (): QueryRunner => this.createRunner('master')
    if (backend.dialect.name === 'sqlite')
      this.lanes = new SqliteLanes(driver, shared, () => this.inTransaction(shared()))
  }

  /** SQLite has one connection, and so one queue. */
  newTurns(): Turns {
    return this.lanes?.turns ?? new Turns()
  }

  inTransaction(runner: QueryRunner): boolean {
    const connection = this.backend.connectionOf(runner)
    return (
      connection !== undefined &&
      (this.backend.inTransaction(connection) ?? this.transactions.has(connection))
    )
  }

  bind({ text, slots, pieces }: Template, grant?: Grant, given?: Given): SqlText {
    const { backend } = this
    const parameters = slots.map((slot) => valueOf(slot, backend.dialect, grant, given?.values))
    if (given?.hasNumerals && pieces) return withNumerals(pieces, parameters)
    if (given?.named) parameters.push(...given.named)
    if (!pieces || !backend.paste) return { text, parameters }
    const pasted = pieces.map((piece, index) =>
      index < slots.length ? piece + backend.paste?.('?', [parameters[index]]) : piece,
    )
    return { text: pasted.join(''), parameters: [] }
  }

  /** Runs statements on a connection that the caller has to itself. */
  sessionOn(
    connection: object,
    { timeoutMs, logged }: { timeoutMs?: number; logged?: boolean } = {},
  ): Session {
    const { backend, dataSource } = this
    return {
      dialect: backend.dialect,
      query: async (statement: Sql | string) => {
        const bound =
          typeof statement === 'string'
            ? { text: statement, parameters: [] }
            : this.bind(toTemplate(statement, backend.dialect))
        if (logged) dataSource.logger.logQuery(bound.text, bound.parameters)
        return backend.send(connection, bound, timeoutMs)
      },
    }
  }
}
