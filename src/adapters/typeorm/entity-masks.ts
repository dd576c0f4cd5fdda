import type { EntityMetadata } from 'typeorm'
import { Governance } from '../../strategies/governance'
import { TableRules } from '../../strategies/table-rules'
import type { Catalog } from '../../catalog/catalog'
import type { Connections } from '../../engine/connections'
import { relationOf } from './entities'
import { guardReadBack } from './read-back'
import { bypassTransformers } from './transformers'

/** The current user's rules on an entity's table. Undefined where nothing is enforced. */
export type RulesOfEntity = (entity: EntityMetadata) => TableRules | undefined

/** Keeps masks apart from real values where TypeORM moves them between rows and entities. */
export function guardEntities({ dataSource, context }: Connections, catalog: () => Catalog): void {
  const rulesOf: RulesOfEntity = (entity) => {
    const scope = context.frame?.scope
    const grant = scope?.unguarded ? undefined : scope?.grant
    const relation = grant && !grant.unchecked ? relationOf(entity, catalog()) : undefined
    if (!grant || !relation) return undefined
    return TableRules.of(grant.shape, Governance.of(grant.shape.policy, catalog()), relation)
  }
  bypassTransformers(dataSource, rulesOf)
  guardReadBack(dataSource, context, rulesOf)
}
