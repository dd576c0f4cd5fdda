import type { Catalog } from '../../catalog/catalog'
import { parentKeysOf } from '../../catalog/parent-keys'
import type { CompiledPolicy } from '../../strategies/compiled-policy'
import { OWN_TABLE_PREFIX } from '../../strategies/governance'
import type { Relation } from '../../catalog/schema'
import { attributesOf } from '../attributes'
import { MAX_BODY_BYTES } from '../body'
import { openApiDocument } from '../openapi'
import type { Call, Endpoints } from './types'

export const appEndpoints = {
  async 'GET /api/session'(call) {
    const { engine, admin, users, limits } = call
    const live = liveIfAvailable(call)
    const latest = engine.store ? (await engine.store.history({ limit: 1 })).items[0] : live
    return {
      user: users.summarize(admin, live),
      readOnly: !engine.store,
      canSearchUsers: users.isSearchable,
      dialect: engine.database.dialect.name,
      maskLiteral: engine.maskLiteral,
      revision: latest?.revision ?? 0,
      limits: { ...limits, bytes: MAX_BODY_BYTES },
    }
  },

  'GET /api/openapi.json': () => openApiDocument(),

  'GET /api/routes': ({ routes }) => ({ routes: routes() }),

  async 'GET /api/schema'({ engine }, { query }) {
    if (query.refresh) await engine.refreshSchema()
    const catalog = await engine.freshCatalog()
    const tables = appRelations(catalog).map((relation) => ({
      name: catalog.policyName(relation),
      kind: relation.kind,
      primaryKey: relation.primaryKey,
      foreignKeys: parentKeysOf(catalog, relation).map(({ columns, parent, referenced }) => ({
        columns: columns.map(({ name }) => name),
        parent: catalog.policyName(parent),
        referenced: referenced.map(({ name }) => name),
      })),
      columns: relation.columns.map(({ name, type, kind, nullable }) => ({
        name,
        type,
        kind,
        nullable,
      })),
    }))
    return { tables: tables.sort((a, b) => a.name.localeCompare(b.name)) }
  },

  async 'GET /api/attributes'({ engine, admin, users, limits }) {
    const live = engine.policies.current()
    const some = (await users.search('', live)).slice(0, limits.rows)
    return { attributes: attributesOf([admin, ...some], live) }
  },

  async 'GET /api/users'({ engine, users, limits }, { query }) {
    const live = engine.policies.current()
    const found = await users.search(query.text ?? '', live)
    return {
      users: found.slice(0, limits.rows).map((user) => users.summarize(user, live)),
      truncated: found.length > limits.rows,
    }
  },

  'GET /api/audit': ({ engine }, { query }) =>
    engine.audit?.list(query) ?? { items: [], next: null },
} satisfies Partial<Endpoints>

export function appRelations({ relations }: Catalog): Relation[] {
  return relations.filter(
    ({ name, system }) => !system && !name.toLowerCase().startsWith(OWN_TABLE_PREFIX),
  )
}

// The session must open while the latest revision is damaged, so that it can be rolled back.
function liveIfAvailable({ engine }: Call): CompiledPolicy | undefined {
  try {
    return engine.policies.current()
  } catch {
    return undefined
  }
}
