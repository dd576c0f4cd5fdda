import { DataRbacError } from '../errors'
import type { GuardSettings } from '../guard/plan'
import { planStatement } from '../guard/plan-statement'
import type { StatementExplanation } from './explain-types'
import type { ExplainedGrant } from './explained-grant'

/** A statement of the application's, and the settings under which it would be guarded. */
export interface AskedStatement {
  readonly sql: string
  readonly settings: GuardSettings
}

/** Plans the statement with its parameters unknown, and runs nothing. */
export function explainStatement(
  { policy, grant, catalog }: ExplainedGrant,
  { sql, settings }: AskedStatement,
): StatementExplanation {
  try {
    const { template, fences = [] } = planStatement(
      sql,
      { policy, shape: grant.shape, catalog, checkedNames: new Set(), purpose: 'run' },
      settings,
      { values: [], isFresh: true },
    )
    return { rewritten: template?.text ?? sql, fences }
  } catch (error) {
    if (error instanceof DataRbacError) return { refusal: error.message, fences: [] }
    throw error
  }
}
