import { ExplainedGrant } from '../../analysis/explained-grant'
import { unindexedColumns } from '../../analysis/indexes'
import { invalidPolicy, problemAt } from '../../errors'
import type { Engine } from '../../engine/engine'
import { TrialError } from '../../engine/trial'
import type { CompiledPolicy } from '../../strategies/compiled-policy'
import type { Right } from '../../policy/policy'
import { isInvalidPolicy } from '../draft-problems'
import { HttpError } from '../http-error'
import { previewTable } from '../preview'
import type { Endpoints } from './types'

const TRIAL = 'trial'

export const rightEndpoints = {
  async 'POST /api/try/right'(call, { body }) {
    const { engine, admin, limits } = call
    const user = body.userId === undefined ? admin : await call.users.get(body.userId)
    const policy = await allowOnly(engine, body.right)
    const catalog = await engine.freshCatalog()
    const [relation] = catalog.named(body.right.table)
    if (!relation)
      return {
        count: 0,
        total: 0,
        missingParameters: [],
        unindexedColumns: [],
        columns: [],
        rows: [],
      }

    const table = catalog.policyName(relation)
    engine.events.emit({
      type: 'view-as',
      userId: admin.id,
      viewedUser: user.id,
      table,
      draft: true,
      ip: call.ip,
    })
    const request = { user, function: TRIAL, now: new Date(body.now ?? Date.now()) }
    return call.trial(async (session) => {
      const explained = await ExplainedGrant.of({ policy, catalog, database: session }, request)
      const missingParameters = policy.strategies.flatMap((each) =>
        explained.missingParameters(each),
      )
      const site = { relation, catalog, session, maxRows: limits.rows }
      const { total, columns, live } = await previewTable(site, explained).catch(blameRows)
      const count = missingParameters.length > 0 ? null : live.count
      return {
        count,
        total,
        missingParameters,
        unindexedColumns: unindexedColumns(body.right, catalog),
        columns,
        rows: live.rows.map(({ cells }) => cells),
      }
    })
  },
} satisfies Partial<Endpoints>

/** A policy that allows the right's rows with all their columns, and checks the whole right. */
async function allowOnly(engine: Engine, right: Right): Promise<CompiledPolicy> {
  const { table, rows } = right
  const policy = {
    version: 1,
    functions: { [TRIAL]: { roles: ['*'] } },
    userSets: { all: { role: '*' } },
    rights: { whole: right, rows: rows === undefined ? { table } : { table, rows } },
    strategies: { [TRIAL]: { functions: [TRIAL], userSet: 'all', right: 'rows', effect: 'allow' } },
  }
  return engine.compile(policy, 0).catch((error: unknown) => {
    if (!isInvalidPolicy(error)) throw error
    const own = error.problems.filter(({ keys }) => keys[1] === 'whole')
    throw invalidPolicy(own.map(({ keys, message }) => problemAt(keys.slice(2), message)))
  })
}

function blameRows(error: unknown): never {
  if (!(error instanceof TrialError)) throw error
  throw new HttpError('TRIAL_FAILED', error.message, [problemAt(['rows'], error.message)])
}
