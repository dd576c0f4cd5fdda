import type { Column, Relation, Schema } from './schema'

/**
 * Notes each column's earlier names, so that a deny follows its values when a migration renames
 * the column and gives its name to another.
 */
export function withFormerNames(schema: Schema, previous: Schema | undefined): Schema {
  const keyOf = ({ schema, name }: Relation): string => `${schema}\0${name}`
  const before = new Map(previous?.relations.map((relation) => [keyOf(relation), relation]))
  const relations = schema.relations.map((relation) => {
    const old = before.get(keyOf(relation))?.columns
    if (!old) return relation
    const columns = relation.columns.map((column, at) => {
      const sources = sourcesOf(column, at, relation.columns, old)
      const names = new Set(sources.flatMap(({ name, formerNames = [] }) => [...formerNames, name]))
      names.delete(column.name)
      return names.size === 0 ? column : { ...column, formerNames: [...names] }
    })
    return { ...relation, columns }
  })
  return { ...schema, relations }
}

/** The old columns whose values this one may hold. Where columns have no identity, it errs towards yes. */
function sourcesOf(
  column: Column,
  at: number,
  now: readonly Column[],
  old: readonly Column[],
): Column[] {
  if (column.identity !== undefined) return old.filter((each) => each.identity === column.identity)
  const isNew = !old.some(({ name }) => name === column.name)
  return old.filter(({ name, type }, oldAt) => {
    if (name === column.name) return true
    const tookPlace = oldAt === at || (isNew && old[oldAt - 1]?.name === now[at - 1]?.name)
    return tookPlace && type === column.type && hasLeftItsPlace(name, now, old)
  })
}

/** False for a column that only moved because an earlier column was added or dropped. */
function hasLeftItsPlace(name: string, now: readonly Column[], old: readonly Column[]): boolean {
  const neighbour = (columns: readonly Column[], step: number): string | undefined =>
    columns[columns.findIndex((each) => each.name === name) + step]?.name
  const keeps = (step: number): boolean =>
    neighbour(old, step) !== undefined && neighbour(old, step) === neighbour(now, step)
  return !now.some((each) => each.name === name) || !(keeps(-1) || keeps(1))
}
