import { explanationOf } from '../../analysis/explain'
import { ExplainedGrant } from '../../analysis/explained-grant'
import type { Catalog } from '../../catalog/catalog'
import { nearMiss } from '../../near-miss'
import type { Relation } from '../../catalog/schema'
import { problemAt } from '../../errors'
import { GUEST } from '../../strategies/grant'
import { HttpError } from '../http-error'
import { previewTable } from '../preview'
import { appRelations } from './app'
import type { Endpoints } from './types'

export const viewAsEndpoints = {
  async 'POST /api/view-as'(call, { body }) {
    const { engine, users, limits } = call
    if ((body.userId === undefined) !== (body.guest === true)) {
      const message = 'Give either "userId" or "guest": true.'
      throw new HttpError('BAD_REQUEST', `userId: ${message}`, [problemAt(['userId'], message)])
    }
    const user = body.userId === undefined ? GUEST : await users.get(body.userId)
    const livePolicy = engine.policies.current()
    const draftPolicy = body.draft && (await engine.compile(body.draft, 0))
    const catalog = await engine.freshCatalog()
    const chosen = body.table === undefined ? undefined : findRelation(catalog, body.table)
    const request = {
      user,
      function: body.function,
      ip: body.ip,
      now: new Date(body.now ?? Date.now()),
    }
    const asked =
      body.sql === undefined ? undefined : { sql: body.sql, settings: engine.guardSettings() }

    engine.events.emit({
      type: 'view-as',
      userId: call.admin.id,
      viewedUser: user.id,
      function: body.function,
      table: body.table,
      draft: draftPolicy !== undefined,
      ip: call.ip,
    })
    return call.trial(async (database) => {
      const live = await ExplainedGrant.of({ policy: livePolicy, catalog, database }, request)
      const draft =
        draftPolicy &&
        (await ExplainedGrant.of({ policy: draftPolicy, catalog, database }, request))
      const relations = [...new Set([...(draft?.relations ?? []), ...live.relations])]
      const relation = chosen ?? relations[0]
      const site = relation && { relation, catalog, session: database, maxRows: limits.rows }
      return {
        user:
          user === GUEST
            ? { id: '', label: 'A guest', roles: [] }
            : users.summarize(user, draftPolicy ?? livePolicy),
        live: explanationOf(live, asked),
        draft: draft && explanationOf(draft, asked),
        tables: relations.map((each) => catalog.policyName(each)),
        preview: site ? await previewTable(site, live, draft) : null,
      }
    })
  },
} satisfies Partial<Endpoints>

function findRelation(catalog: Catalog, name: string): Relation {
  const relations = appRelations(catalog)
  const found = catalog.named(name).find((each) => relations.includes(each))
  if (found) return found
  const hint = nearMiss(
    name,
    relations.map((each) => catalog.policyName(each)),
  )
  throw new HttpError('NOT_FOUND', `There is no table "${name}".${hint}`)
}
