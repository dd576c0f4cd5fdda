// The reader knows no types, so it takes `body ->> 'a'` and `amount > ratio` for conditions that
// never fail. For some types they do, and the error would tell of a hidden row. This adds the uses
// of such columns to the outline's risks. It doesn't type expressions: a column counts as risky
// if the statement has, anywhere, an operator or a type with which that column can fail.

import type { ColumnUse, TableUse } from '../sql/outline'
import type { Column } from '../catalog/schema'
import { addConversionRisks } from './mysql-conversion-risks'
import type { Read } from './reads/in-place'
import { columnNamed, joinsByName, usesOf, type Rewrite } from './rewrite'
import { starsOf } from './stars'

export function addTypeRisks(rewrite: Rewrite, withheld: readonly Read[]): void {
  const { outline, dialect } = rewrite
  for (const { table, rules } of withheld) {
    const risky = rules.relation.columns.filter((column) => canFail(rewrite, column))
    if (risky.length === 0) continue
    if (passesOnUnnamed(rewrite, table)) outline.risks.push(table.span.from)
    for (const use of usesOf(rewrite, table)) {
      const column = columnNamed(rewrite, rules.relation, use.name ?? '')
      const isWholeRow = !column && (use.name ?? table.alias) === table.alias
      if (column ? !risky.includes(column) : !isWholeRow) continue
      ;(isEarly(use) ? outline.risks : outline.lateRisks).push(use.span.from)
      // SQLite may compute it for all rows to build a temporary index, wherever the condition stands.
      if (column?.computedOnRead && isEarly(use) && outline.writes.length === 0)
        outline.risks.push(table.span.from)
    }
  }
  if (dialect.conversionsFailInWrites && outline.writes.length > 0) addConversionRisks(rewrite)
}

function canFail(rewrite: Rewrite, column: Column): boolean {
  const { dialect, outline, inputs } = rewrite
  if (column.computedOnRead) return true
  return dialect.typeHazards.some(({ type, words, otherType, extension }) => {
    if (!hasType(column, type)) return false
    if (extension && !inputs.catalog.schema.extensions?.includes(extension)) return false
    return (
      outline.tokens.some(({ key }) => words.has(key)) ||
      (otherType !== undefined && outline.tables.some((each) => usesType(rewrite, each, otherType)))
    )
  })
}

/** A domain has a name of its own, so it goes by the type below it. */
function hasType({ type, baseType = type }: Column, wanted: RegExp): boolean {
  return wanted.test(type.startsWith(baseType.replace('[]', '')) ? type : baseType)
}

function usesType(rewrite: Rewrite, table: TableUse, type: RegExp): boolean {
  const relation = rewrite.resolver.relationOf(table)
  const columns = relation?.columns.filter((column) => hasType(column, type)) ?? []
  if (!relation || columns.length === 0) return false
  return (
    passesOnUnnamed(rewrite, table) ||
    usesOf(rewrite, table).some(
      (use) => isEarly(use) && columns.some(({ name }) => name === (use.name ?? name)),
    )
  )
}

/** Whether a condition can reach the table's columns by other names, or by none. */
function passesOnUnnamed(rewrite: Rewrite, table: TableUse): boolean {
  const { scope, form, columnAliases } = table
  if (form === 'table' || form === 'in' || columnAliases || joinsByName(scope)) return true
  return !scope.outermost && starsOf(rewrite, table).length > 0
}

function isEarly({ scope, clause }: ColumnUse): boolean {
  return !scope.outermost || clause === 'where' || clause === 'condition' || clause === 'other'
}
