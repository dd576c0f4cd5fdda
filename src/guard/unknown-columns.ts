// Finds the names in a write that the catalog lacks, so that it is read again first. Such a name
// could be a masked column that another process has renamed, or a new one that an allow doesn't
// list.

import type { ColumnUse, Outline, QueryScope, TableUse } from '../sql/outline'
import type { Catalog } from '../catalog/catalog'
import { ACTIONS } from '../policy/policy'
import type { Relation } from '../catalog/schema'
import type { TableRules } from '../strategies/table-rules'

interface Resolver {
  relationOf(table: TableUse): Relation | undefined
  rulesOf(table: TableUse): TableRules | undefined
}

/** The column names that the catalog lacks, each with its place, so that a label `x` can't clear a column `x`. */
export function unknownColumns(outline: Outline, resolver: Resolver, catalog: Catalog): string[] {
  const { dialect, tokens } = outline
  const has = (table: TableUse, name: string): boolean => {
    const relation = resolver.relationOf(table)
    return !table.columnAliases && !!relation && catalog.column(relation, name) !== undefined
  }
  const keyOf = (table: TableUse, name: string, place: string): string =>
    [table.schema, table.name, place, dialect.columnKey(name)].join('\0')

  function usedIn(table: TableUse, use: ColumnUse): string[] {
    const { name, qualifiers, clause, span } = use
    const qualifier = qualifiers.at(-1)
    const isMeant = ({ alias }: TableUse): boolean =>
      qualifier === undefined || dialect.tableKey(alias) === dialect.tableKey(qualifier)
    // SQLite's RETURNING knows the table by its name, whatever its alias.
    const mayMeanTable = isMeant(table) || isMeant({ ...table, alias: table.name })
    if (name === undefined || !mayMeanTable || has(table, name)) return []
    const scopes = scopesUpTo(table.scope, use.scope)
    const isAnothers = scopes.some(({ tables }) =>
      tables.some((other) => isMeant(other) && has(other, name)),
    )
    if (scopes.length === 0 || isAnothers) return []
    const mayBeLabel = scopes.length > 1 || table.scope.otherSources.length > 0
    const place = [mayBeLabel, clause, qualifiers.length, tokens[span.to - 1]?.kind].join()
    return [keyOf(table, name, place)]
  }

  return outline.writes.flatMap(({ scope, assignments, upserts, columns = [] }) => {
    const assigned = [...assignments, ...upserts.flatMap((each) => each.assignments)]
      .flatMap((each) => each.columns.map(({ name }) => name))
      .concat(columns)
      .filter((name) => !scope.tables.some((table) => has(table, name)))
    return scope.tables.flatMap((table) => {
      const rules = resolver.rulesOf(table)
      if (!rules || ACTIONS.every((action) => rules.isOpen(action))) return []
      const hidesColumns =
        rules.maskedColumns.length > 0 || ACTIONS.some((action) => rules.listsColumns(action))
      return [
        ...assigned.map((name) => keyOf(table, name, 'assigned')),
        ...(hidesColumns ? outline.columns.flatMap((use) => usedIn(table, use)) : []),
      ]
    })
  })
}

/** From the inner scope out to the outer. Empty if it isn't inside that. */
function scopesUpTo(outer: QueryScope, inner: QueryScope): QueryScope[] {
  const scopes: QueryScope[] = []
  for (let scope: QueryScope | undefined = inner; scope; scope = scope.parent) {
    scopes.push(scope)
    if (scope === outer) return scopes
  }
  return []
}
