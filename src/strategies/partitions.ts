// A partition, or a table that inherits from another, holds rows of its parent, and so is guarded by
// the parent's rights. Where two tables of one line have different rights, neither's would do for
// the rows that they share, and none is chosen.

import type { Column, Relation } from '../catalog/schema'
import type { Governance } from './governance'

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

/** The relation whose rules guard this one: itself, or its parent with this one's columns. */
export function guardedAs(table: Relation, governance: Governance): Relation {
  const ruler = rulingTableOf(table, governance)
  if (!ruler || ruler === table) return table
  const { columns } = ruler
  const isAlike =
    table.columns.length === columns.length &&
    table.columns.every((column, index) => isDescribedBy(column, columns[index]))
  if (isAlike) return ruler
  const known = standIns.get(table) ?? new WeakMap<Relation, Relation>()
  const standIn = known.get(ruler) ?? { ...ruler, columns: table.columns, standsFor: ruler }
  standIns.set(table, known.set(ruler, standIn))
  return standIn
}

/** An entity on the child may know more of a column, such as that setting it deletes the row. */
function isDescribedBy(own: Column, parents: Column | undefined): boolean {
  const facts = ['name', 'mapsTo', 'transformed', 'ormRole', 'references'] as const
  return facts.every(
    (fact) => !own[fact] || JSON.stringify(own[fact]) === JSON.stringify(parents?.[fact]),
  )
}
