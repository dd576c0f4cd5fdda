// Numbers the reasons for which one write can be denied, and builds its verdicts: SQL that gives 0
// for a permitted row, and otherwise a denial's number. A requirement that comes out NULL has
// failed.

import { DataRbacError } from '../../errors'
import type { Dialect } from '../../sql/dialect'
import { join, notTrue, sql, type Sql } from '../../sql/fragment'
import type { Requirement } from '../../strategies/requirement'

/** Why a write is denied. */
export interface Denial {
  readonly reason: string
  readonly strategies: readonly string[]
  /** For the user to read. */
  readonly message?: string
  /** The foreign key whose error stands for it, so that a missing row looks like a hidden one. */
  readonly constraint?: string
}

export interface KeyRequirement extends Requirement, Pick<Denial, 'constraint'> {
  /** The key may point at a row that the same statement writes. */
  readonly readsOwnTable?: boolean
}

/** A requirement on the rows of one write. */
export interface WriteRequirement extends KeyRequirement {
  /** Such as `update "orders"`. */
  readonly attempt: string
}

export const PASSED: Sql = ['0']
const MARKER = /data_rbac_denied_(\d+)_/

export function describeDenial({
  attempt,
  failure,
  strategies,
  constraint,
  unusableParameters = [],
}: Omit<WriteRequirement, 'holds'>): Denial {
  const names = strategies.map(({ name }) => name)
  const by = names.length > 0 ? ` (${names.map((name) => `"${name}"`).join(', ')})` : ''
  const message = strategies.find((strategy) => strategy.message !== undefined)?.message
  const causes = [...new Set(unusableParameters)]
    .map((name) => ` The parameter :${name} is missing, or doesn't fit its place.`)
    .join('')
  return {
    reason: `The user may not ${attempt}: ${failure}${by}.${causes}`,
    strategies: names,
    message,
    constraint,
  }
}

export function denialOf({ reason, strategies, message }: Denial): DataRbacError {
  return new DataRbacError('DATA_RBAC_WRITE_DENIED', reason, { strategies, publicMessage: message })
}

/** The number of the denial that a database's error was raised for. */
export function raisedBy(error: unknown): number | undefined {
  const [, number] = MARKER.exec(String((error as Error | undefined)?.message)) ?? []
  return number === undefined ? undefined : Number(number)
}

export class Denials {
  readonly list: Denial[] = []

  constructor(private readonly dialect: Dialect) {}

  /** 0 for a row that meets the requirements, and otherwise the number of the first that it fails. */
  numbered(requirements: readonly WriteRequirement[]): Sql {
    return this.firstFailure(requirements, String)
  }

  /** 0 for a row that meets the requirements. Any other row fails the statement. */
  raising(requirements: readonly WriteRequirement[]): Sql {
    return this.firstFailure(requirements, (number) =>
      this.dialect.raise(`data_rbac_denied_${number}_`),
    )
  }

  private firstFailure(
    requirements: readonly WriteRequirement[],
    outcome: (number: number) => string,
  ): Sql {
    if (requirements.length === 0) return PASSED
    const branches = requirements.map(
      (requirement) =>
        sql`WHEN ${notTrue(requirement.holds)} THEN ${outcome(this.list.push(describeDenial(requirement)))}`,
    )
    return sql`(CASE ${join(branches, ' ')} ELSE 0 END)`
  }
}
