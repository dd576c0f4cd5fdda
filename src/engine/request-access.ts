import { isDate } from 'node:util/types'
import type { DataSource, Driver, EntityMetadata, EntityTarget, ObjectLiteral } from 'typeorm'
import { permittedRows } from '../guard/permitted-rows'
import { isUser } from '../rbac/access'
import type { User } from '../rbac/types'
import { withValues } from '../strategies/bind'
import type { Catalog } from '../catalog/catalog'
import { Governance } from '../strategies/governance'
import type { Grant } from '../strategies/grant'
import { nearMiss } from '../near-miss'
import { ACTIONS, type Action } from '../policy/policy'
import type { Relation } from '../catalog/schema'
import { TableRules } from '../strategies/table-rules'
import type { Scope } from './context'
import type { Engine } from './engine'
import { relationOf } from '../adapters/typeorm/entities'

/** An entity, or a table's name. */
type Target = EntityTarget<ObjectLiteral>

/** A primary key's value, or an object with the values of its columns. */
export type RowId = string | number | bigint | object

/** What the request's user may do, so that a page can show it. It enforces nothing. */
export interface RequestAccess {
  /** Undefined on a public route. */
  readonly user: User | undefined
  readonly function: string | undefined
  /** With the inherited ones. */
  readonly roles: readonly string[]
  /** The strategies that apply. */
  readonly strategies: readonly string[]
  /** Every function that the user may call. */
  readonly functions: readonly string[]
  /** The properties of an entity, or the columns of a table, that are masked in some rows or all. */
  maskedColumns(target: Target): string[]
  /**
   * Those of the ids whose rows the user may read, update or delete. One query. It answers for this
   * function, or for the one that `options` names, such as the function behind a button.
   *
   * @example const editable = await request.dataRbac.can('update', Order, [1, 2, 3])
   * @example await request.dataRbac.can('delete', Order, ids, { function: 'delete-order' })
   */
  can<Id extends RowId>(
    action: Action,
    target: Target,
    ids: readonly Id[],
    options?: { readonly function?: string },
  ): Promise<Id[]>
}

export function createRequestAccess(engine: Engine, scope: Scope): RequestAccess {
  const rulesOn = (grant: Grant, relation: Relation, catalog: Catalog): TableRules =>
    TableRules.of(grant.shape, Governance.of(grant.shape.policy, catalog), relation)
  const isEnforced = (grant: Grant): boolean => !grant.unchecked && !engine.reportsOnly

  return {
    get user() {
      return isUser(scope.grant?.user) ? scope.grant.user : undefined
    },
    get function() {
      return scope.grant?.unchecked ? undefined : scope.grant?.function
    },
    get roles() {
      return scope.grant?.shape.policy.access.withInherited(scope.grant.roles) ?? []
    },
    get strategies() {
      return scope.grant?.unchecked
        ? []
        : (scope.grant?.shape.applied.map(({ name }) => name) ?? [])
    },
    get functions() {
      const { grant } = scope
      if (!grant || !isUser(grant.user)) return []
      const { access, policy } = grant.shape.policy
      return Object.keys(policy.functions ?? {}).filter((name) => access.mayCall(grant.roles, name))
    },

    maskedColumns(target) {
      const catalog = engine.catalog()
      const { relation, entity } = resolve(engine.dataSource, catalog, target)
      if (!scope.grant || !isEnforced(scope.grant)) return []
      return rulesOn(scope.grant, relation, catalog).maskedColumns.flatMap(({ name }) =>
        entity ? (entity.findColumnWithDatabaseName(name)?.propertyPath ?? []) : name,
      )
    },

    async can(action, target, ids, options) {
      if (!ACTIONS.includes(action))
        throw new TypeError(`"${action}" is none of ${ACTIONS.join(', ')}.`)
      const given: unknown = ids
      if (!Array.isArray(given)) throw new TypeError('can() needs a list of ids.')
      const catalog = await engine.freshCatalog()
      const { relation, entity } = resolve(engine.dataSource, catalog, target)
      if (!scope.grant || ids.length === 0) return []
      if (!isEnforced(scope.grant)) return [...ids]
      const grant = await engine.grantIn(options?.function ?? scope.grant.function, scope.grant)
      if (!grant) return []

      const keys = ids.map((id) => keyOf(id, relation, entity, engine.dataSource.driver))
      const question = permittedRows(rulesOn(grant, relation, catalog), action, keys)
      const rows = await engine.database.session({ logged: true }, (session) =>
        session.query(withValues(question.statement, grant)),
      )
      const isPermitted = question.matcher(rows)
      return ids.filter((_, index) => isPermitted(keys[index] ?? []))
    },
  }
}

function resolve(
  dataSource: DataSource,
  catalog: Catalog,
  target: Target,
): { relation: Relation; entity?: EntityMetadata } {
  const [table] = typeof target === 'string' ? catalog.named(target) : []
  const isEntityName = dataSource.entityMetadatas.some(
    ({ name, tableName }) => name === target && name !== tableName,
  )
  if (table && !isEntityName) return { relation: table }
  const entity = dataSource.hasMetadata(target) ? dataSource.getMetadata(target) : undefined
  const relation = entity && relationOf(entity, catalog)
  if (relation) return { relation, entity }
  const name =
    typeof target === 'string' ? target : ((target as { name?: string } | undefined)?.name ?? '')
  const hint = nearMiss(
    name,
    catalog.relations.map((each) => each.name),
  )
  throw new TypeError(`There is no entity or table "${name}".${hint}`)
}

/** The id's values as they are stored, which is after an entity's transformers. */
function keyOf(
  id: RowId,
  { name, primaryKey }: Relation,
  entity: EntityMetadata | undefined,
  driver: Driver,
): unknown[] {
  if (primaryKey.length === 0) throw new TypeError(`The table "${name}" has no primary key.`)
  const isPlain = typeof id !== 'object' || id === null || Buffer.isBuffer(id) || isDate(id)
  const isOneValue = isPlain && primaryKey.length === 1
  const row = (isPlain ? {} : id) as ObjectLiteral
  return primaryKey.map((column): unknown => {
    const mapped = entity?.findColumnWithDatabaseName(column)
    const found: unknown = isOneValue ? id : (mapped?.getEntityValue(row) ?? row[column])
    if (found !== undefined || isOneValue)
      return mapped ? driver.preparePersistentValue(found, mapped) : found
    throw new TypeError(`An id of "${name}" must be an object with ${primaryKey.join(' and ')}.`)
  })
}
