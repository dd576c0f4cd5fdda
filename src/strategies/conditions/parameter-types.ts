import type { Catalog } from '../../catalog/catalog'
import type { Condition } from './condition'
import { expectedValueOf, typesOf } from './expected-values'
import type { Relation } from '../../catalog/schema'
import { valueTypeOf, type ValueType } from './value-types'

/** Every value is tried against these too, for tables created after the catalog was read. */
const COMMON_TYPES = ['text', 'numeric', 'integer', 'bigint', 'uuid']

/** For each of the names, the types of all the places where the conditions use that parameter. */
export function parameterTypes(
  names: readonly string[],
  conditions: Iterable<readonly [Condition, Relation]>,
  catalog: Catalog,
): ValueType[][] {
  const common = COMMON_TYPES.flatMap((type) => valueTypeOf({ type }, catalog.dialect) ?? [])
  const found = new Map(
    names.map((name) => [name, new Map(common.map((each) => [each.key, each]))]),
  )
  for (const [condition, relation] of conditions) {
    for (const use of condition.parameters) {
      for (const type of typesOf(expectedValueOf(use, condition, relation, catalog), catalog))
        found.get(use.name)?.set(type.key, type)
    }
  }
  return [...found.values()].map((types) => [...types.values()])
}
