// A partition, or a table that inherits from another, holds rows of its parent, and so is guarded by
// the parent's rights. Where two tables of one line have different rights, neither's would do for
// the rows that they share, and none is chosen.

import type { Catalog } from '../../catalog/catalog'
import type { Relation } from '../../catalog/schema'
import type { Governance } from '../../strategies/governance'

function isBelow({ ancestors = [] }: Relation, { schema, name }: Relation): boolean {
  return ancestors.some((each) => each[0] === schema && each[1] === name)
}

/** The table, or the one above it, whose rights hold for all of its rows. */
export function rulingTableOf(table: Relation, governance: Governance): Relation | undefined {
  if (table.kind !== 'table' || !table.sharesRowsWith?.length) return undefined
  const sharers = [...governance.catalog.dependenciesOf(table).relations]
  if (!sharers.every((each) => isBelow(each, table) || isBelow(table, each))) return undefined
  const governed = [table, ...sharers].filter((each) => governance.governed.has(each))
  const speaksFor = (ruler: Relation, other: Relation): boolean =>
    governance.haveSameRules(ruler, other) ||
    (isBelow(other, ruler) && governance.addsNoRules(other, ruler))
  return governed.find(
    (ruler) => !isBelow(ruler, table) && governed.every((other) => speaksFor(ruler, other)),
  )
}

const standIns = new WeakMap<Relation, WeakMap<Relation, Relation>>()

/** The parent, with the child's columns where those differ. */
export function withColumnsOf(child: Relation, parent: Relation, catalog: Catalog): Relation {
  const namesOf = ({ columns }: Relation): string =>
    columns.map(({ name }) => catalog.dialect.quote(name)).join()
  if (namesOf(child) === namesOf(parent)) return parent
  const known = standIns.get(child) ?? new WeakMap<Relation, Relation>()
  const standIn = known.get(parent) ?? { ...parent, columns: child.columns, standsFor: parent }
  standIns.set(child, known.set(parent, standIn))
  return standIn
}
