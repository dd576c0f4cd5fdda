import type { Dialect } from '../sql/dialect'
import type { ColumnUse, Outline, Scope, TableUse } from '../sql/outline'
import type { Splice } from '../sql/splice'
import type { Span } from '../sql/token'
import type { Column, Relation } from '../strategies/schema'
import type { GuardSettings, Viewer } from './plan'
import type { Sources } from './sources'

/** One statement while it is being rewritten. */
export interface Rewrite {
  readonly outline: Outline
  readonly dialect: Dialect
  readonly splice: Splice
  readonly sources: Sources
  readonly viewer: Viewer
  readonly settings: GuardSettings
}

const indexes = new WeakMap<Outline, Map<number, ColumnUse>>()

/** The column use that starts at this token. */
export function columnAt(outline: Outline, index: number): ColumnUse | undefined {
  let uses = indexes.get(outline)
  if (!uses)
    indexes.set(outline, (uses = new Map(outline.columns.map((use) => [use.span.from, use]))))
  return uses.get(index)
}

export function sameName({ dialect }: Rewrite, one: string, other: string): boolean {
  return dialect.tableKey(one) === dialect.tableKey(other)
}

export function textOf({ text, tokens }: Outline, { from, to }: Span): string {
  return text.slice(tokens[from]?.start, tokens[to - 1]?.end)
}

/** The column use that is all of the span, but for brackets. */
export function onlyColumnIn({ outline }: Rewrite, span: Span): ColumnUse | undefined {
  let { from, to } = span
  while (outline.tokens[from]?.key === '(' && outline.tokens[from]?.link === to - 1)
    [from, to] = [from + 1, to - 1]
  const use = columnAt(outline, from)
  return use?.span.to === to ? use : undefined
}

/** A column by its name, or by the one that SQLite and MySQL give to an integer key. */
export function columnNamed(
  { viewer: { catalog }, dialect }: Rewrite,
  relation: Relation,
  name: string,
): Column | undefined {
  const column = catalog.column(relation, name)
  if (column || dialect.name === 'postgres' || !dialect.systemColumns.has(dialect.columnKey(name)))
    return column
  const key = catalog.column(relation, relation.primaryKey[0] ?? '')
  return dialect.name === 'mysql' || key?.autoIncrement ? key : undefined
}

/** Whether the use stands in the table's scope or below it, and no other table is named. */
export function mayMean(
  rewrite: Rewrite,
  { qualifiers, scope }: ColumnUse,
  table: TableUse,
): boolean {
  const qualifier = qualifiers.at(-1)
  return (
    (qualifier === undefined || sameName(rewrite, qualifier, table.alias)) &&
    isWithin(scope, table.scope)
  )
}

export function isWithin(inner: Scope | undefined, outer: Scope): boolean {
  while (inner && inner !== outer) inner = inner.parent
  return inner !== undefined
}
