// Tells why a view's query can't stand in for the view. The query runs with the connection's own
// privileges, so it must not be used where those would show other rows than the view does.

import type { Catalog } from '../../catalog/catalog'
import type { Relation } from '../../catalog/schema'

export interface Obstacle {
  /** Completes `"name", which ...`. */
  readonly reason: string
  readonly wayOut: string
}

export function obstacleTo(view: Relation, catalog: Catalog): Obstacle | undefined {
  if (view.materialized)
    return { reason: 'is materialized', wayOut: 'Use a plain view, or the tables themselves' }
  const query = catalog.queryOf(view)
  if (!query) {
    const wayOut = "Let the database's user see it (SHOW VIEW on MySQL), or query its tables"
    return { reason: "has a definition that can't be read", wayOut }
  }
  if (view.lacksSelectPrivilege)
    return { reason: "the database's user may not read in full", wayOut: 'Grant it SELECT' }
  for (const { schema, name, cte } of query.tables) {
    if (cte) continue
    const table = catalog.find(schema, name)
    if (!table || table.lacksSelectPrivilege) {
      return {
        reason: `reads "${name}", a table that is missing or closed to the database's user`,
        wayOut: 'Grant it SELECT on that table',
      }
    }
    if (table.hasRowSecurity && view.readsAsOwner) {
      return {
        reason: `reads "${name}" under its owner's row-level security`,
        wayOut: 'Set security_invoker on the view',
      }
    }
  }
  return undefined
}
