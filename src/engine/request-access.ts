// `request.dataRbac`: tells a page what its user may do. It enforces nothing, and answers from the
// same rules as the guard. With no grant, it permits nothing.
import { isDate } from 'node:util/types'
import { permittedRows } from '../guard/permitted-rows'
import { isUser } from '../rbac/access'
import type { User } from '../rbac/types'
import { withValues } from '../strategies/bind'
import type { Catalog } from '../catalog/catalog'
import { Governance } from '../strategies/governance'
import { fingerprintOf, GUEST, mayCall, type Grant } from '../strategies/grant'
import { nearMiss } from '../near-miss'
import { ACTIONS, type Action } from '../policy/policy'
import type { Column, Relation } from '../catalog/schema'
import { guardedAs } from '../strategies/partitions'
import { TableRules } from '../strategies/table-rules'
import type { UserContext } from './context'
import type { Sql } from '../sql/fragment'
import type { Database, Row } from '../database'
import type { EntityOrTable } from '../options'
import type { Entities, MappedTable } from './connection'

/** A primary key's value, or an object with the values of its columns. */
export type RowId = string | number | bigint | object

/** What the request's user may do, so that a page can show it. It enforces nothing. */
export interface RequestAccess {
  /** Undefined on a public route, and for a guest. */
  readonly user: User | undefined
  readonly function: string | undefined
  /** With the inherited ones. */
  readonly roles: readonly string[]
  /** The strategies that apply. */
  readonly strategies: readonly string[]
  /** Every function that the user may call. */
  readonly functions: readonly string[]
  /**
   * Equal, in any process, for two requests whose queries give the same results. Put it into the key
   * of whatever you cache.
   */
  readonly cacheKey: string
  /** The properties of an entity, or the columns of a table, that are masked in some rows or all. */
  maskedColumns(target: EntityOrTable): string[]
  /**
   * Those of the ids whose rows the user may read, update or delete. One query. It answers for this
   * function, or for the one that `options` names, such as the function behind a button.
   *
   * @example const editable = await request.dataRbac.can('update', Order, [1, 2, 3])
   * @example await request.dataRbac.can('delete', Order, ids, { function: 'delete-order' })
   */
  can<Id extends RowId>(
    action: Action,
    target: EntityOrTable,
    ids: readonly Id[],
    options?: { readonly function?: string },
  ): Promise<Id[]>
  /**
   * The properties of an entity, or the columns of a table, that the user may change in this row.
   * None if the row can't be updated. One query.
   *
   * @example await request.dataRbac.editableColumns(Order, 7, { function: 'edit-order' })
   */
  editableColumns(
    target: EntityOrTable,
    id: RowId,
    options?: { readonly function?: string },
  ): Promise<string[]>
}

export interface AccessServices {
  readonly database: Database
  readonly entities: Entities | undefined
  readonly reportsOnly: boolean
  /** As last read. */
  catalog(): Catalog
  /** Read anew if a statement may have changed it. */
  freshCatalog(): Promise<Catalog>
  /** The same caller's grant in a function, if they may call it. It is no decision, so isn't logged. */
  grantIn(name: string, grant: Grant): Promise<Grant | undefined>
}

const keyedContexts = new WeakSet<UserContext>()

/** If not, no cache can have looked the request up by its rights. */
export const hasReadCacheKey = (context: UserContext): boolean => keyedContexts.has(context)

export function createRequestAccess(engine: AccessServices, context: UserContext): RequestAccess {
  const rulesOn = (grant: Grant, relation: Relation, catalog: Catalog): TableRules =>
    TableRules.of(grant.shape, Governance.of(grant.shape.policy, catalog), relation)
  const tableOf = (target: EntityOrTable, catalog: Catalog): MappedTable => {
    const table = resolve(engine.entities, catalog, target)
    if (!context.grant || !isEnforced(context.grant)) return table
    const governance = Governance.of(context.grant.shape.policy, catalog)
    return { ...table, relation: guardedAs(table.relation, governance) }
  }
  const isEnforced = (grant: Grant): boolean => !grant.unchecked && !engine.reportsOnly
  const ask = (statement: Sql, grant: Grant): Promise<Row[]> =>
    engine.database.session({ logged: true }, (session) =>
      session.query(withValues(statement, grant)),
    )

  return {
    get user() {
      return isUser(context.grant?.user) ? context.grant.user : undefined
    },
    get function() {
      return context.grant?.unchecked ? undefined : context.grant?.function
    },
    get roles() {
      return context.grant?.shape.policy.access.withInherited(context.grant.roles) ?? []
    },
    get strategies() {
      return context.grant?.unchecked
        ? []
        : (context.grant?.shape.applied.map(({ name }) => name) ?? [])
    },
    get functions() {
      const { grant } = context
      if (!grant || (!isUser(grant.user) && grant.user !== GUEST)) return []
      const { policy } = grant.shape
      return Object.keys(policy.policy.functions ?? {}).filter((name) =>
        mayCall(policy, grant, name),
      )
    },
    get cacheKey() {
      if (!context.grant) return 'nobody'
      keyedContexts.add(context)
      // What was cached while nothing was enforced must not be found once something is.
      return isEnforced(context.grant) ? fingerprintOf(context.grant) : 'unguarded'
    },

    maskedColumns(target) {
      const catalog = engine.catalog()
      const table = tableOf(target, catalog)
      if (!context.grant || !isEnforced(context.grant)) return []
      const { maskedColumns } = rulesOn(context.grant, table.relation, catalog)
      return maskedColumns.flatMap(({ name }) => table.propertyOf(name) ?? [])
    },

    async can(action, target, ids, options) {
      if (!ACTIONS.includes(action))
        throw new TypeError(`"${action}" is none of ${ACTIONS.join(', ')}.`)
      const given: unknown = ids
      if (!Array.isArray(given)) throw new TypeError('can() needs a list of ids.')
      const catalog = await engine.freshCatalog()
      const table = tableOf(target, catalog)
      if (!context.grant || ids.length === 0) return []
      if (!isEnforced(context.grant)) return [...ids]
      const grant = await engine.grantIn(options?.function ?? context.grant.function, context.grant)
      if (!grant) return []

      const keys = ids.map((id) => keyOf(id, table))
      const question = permittedRows(rulesOn(grant, table.relation, catalog), action, keys)
      const isPermitted = question.matcher(await ask(question.statement, grant))
      return ids.filter((_, index) => isPermitted(keys[index] ?? []))
    },

    async editableColumns(target, id, options) {
      const catalog = await engine.freshCatalog()
      const table = tableOf(target, catalog)
      const { relation } = table
      const key = keyOf(id, table)
      const namesOf = (columns: readonly Column[]): string[] => [
        ...new Set(columns.flatMap(({ name }) => table.propertyOf(name) ?? [])),
      ]
      const columns = relation.columns.filter(
        ({ name, computed, ormRole }) =>
          !computed &&
          ormRole !== 'version' &&
          ormRole !== 'updateDate' &&
          !relation.primaryKey.includes(name),
      )
      if (!context.grant) return []
      if (!isEnforced(context.grant)) return namesOf(columns)
      const grant = await engine.grantIn(options?.function ?? context.grant.function, context.grant)
      if (!grant) return []

      const rules = rulesOn(grant, relation, catalog)
      const question = permittedRows(rules, 'update', [key], columns)
      const rows = await ask(question.statement, grant)
      if (!question.matcher(rows)(key)) return []
      return namesOf(columns.filter((_, index) => Number(rows[0]?.[`c${index}`]) === 1))
    },
  }
}

function resolve(entities: Entities | undefined, catalog: Catalog, target: unknown): MappedTable {
  const [relation] = typeof target === 'string' ? catalog.named(target) : []
  if (relation && !entities?.isEntityName(target)) return { relation, propertyOf: (name) => name }
  const mapped = entities?.find(target, catalog)
  if (mapped) return mapped
  const name =
    typeof target === 'string' ? target : ((target as { name?: string } | undefined)?.name ?? '')
  const tables = catalog.relations.map((each) => each.name)
  throw new TypeError(`There is no entity or table "${name}".${nearMiss(name, tables)}`)
}

/** The id's values as they are stored, which is after an entity's transformers. */
function keyOf(id: RowId, table: MappedTable): unknown[] {
  const { name, primaryKey } = table.relation
  if (primaryKey.length === 0) throw new TypeError(`The table "${name}" has no primary key.`)
  const isPlain = typeof id !== 'object' || id === null || Buffer.isBuffer(id) || isDate(id)
  const isOneValue = isPlain && primaryKey.length === 1
  const row = (isPlain ? {} : id) as Record<string, unknown>
  return primaryKey.map((column): unknown => {
    const found: unknown = isOneValue ? id : (table.valueIn?.(row, column) ?? row[column])
    if (found !== undefined || isOneValue)
      return table.toStored ? table.toStored(found, column) : found
    throw new TypeError(`An id of "${name}" must be an object with ${primaryKey.join(' and ')}.`)
  })
}
