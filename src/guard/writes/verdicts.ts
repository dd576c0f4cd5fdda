import { DataRbacError } from '../../errors'
import type { Dialect } from '../../sql/dialect'
import { join, notTrue, sql, type Sql } from '../../sql/fragment'
import type { Requirement } from '../../strategies/table-rules'

/** Why a write is denied. */
export interface Verdict {
  readonly reason: string
  readonly strategies: readonly string[]
  /** For the user to read. */
  readonly message?: string
}

/** A requirement on the rows of one write. */
export interface Demand extends Requirement {
  /** Such as `update "orders"`. */
  readonly attempt: string
}

export const PASSED: Sql = ['0']
const MARKER = /data_rbac_denied_(\d+)_/

export function verdictOf({ attempt, failure, strategies }: Omit<Demand, 'holds'>): Verdict {
  const names = strategies.map(({ name }) => name)
  const by = names.length > 0 ? ` (${names.map((name) => `"${name}"`).join(', ')})` : ''
  const message = strategies.find((strategy) => strategy.message !== undefined)?.message
  return { reason: `The user may not ${attempt}: ${failure}${by}.`, strategies: names, message }
}

export function denialOf({ reason, strategies, message }: Verdict): DataRbacError {
  return new DataRbacError('DATA_RBAC_WRITE_DENIED', reason, { strategies, publicMessage: message })
}

/** The number of the verdict that a database's error was raised for. */
export function raisedBy(error: unknown): number | undefined {
  const [, number] = MARKER.exec(String((error as Error | undefined)?.message)) ?? []
  return number === undefined ? undefined : Number(number)
}

/** Numbers the ways in which one write can be denied. */
export class Verdicts {
  readonly list: Verdict[] = []

  constructor(private readonly dialect: Dialect) {}

  /** 0 for a row that meets the demands, and otherwise the number of the first that it fails. */
  numbered(demands: readonly Demand[]): Sql {
    return this.firstFailure(demands, String)
  }

  /** 0 for a row that meets the demands. Any other row fails the statement. */
  raising(demands: readonly Demand[]): Sql {
    return this.firstFailure(demands, (number) => this.dialect.raise(`data_rbac_denied_${number}_`))
  }

  private firstFailure(demands: readonly Demand[], outcome: (number: number) => string): Sql {
    if (demands.length === 0) return PASSED
    const branches = demands.map(
      (demand) =>
        sql`WHEN ${notTrue(demand.holds)} THEN ${outcome(this.list.push(verdictOf(demand)))}`,
    )
    return sql`(CASE ${join(branches, ' ')} ELSE 0 END)`
  }
}
