// The state of one statement while it is rewritten, and look-ups of its column names. A bare name
// counts for every table that it may mean, so that doubt leads to more guarding.

import { scopesAround } from '../sql/scopes'
import type { Dialect } from '../sql/dialect'
import { nameOf } from '../sql/lexer'
import type { ColumnUse, Outline, QueryScope, TableUse } from '../sql/outline'
import type { Splice } from '../sql/splice'
import { END, type Span } from '../sql/token'
import type { Column, Relation } from '../catalog/schema'
import type { Assumptions } from './assumptions'
import type { GuardSettings, PlanInputs } from './plan'
import type { NameResolver } from './name-resolver'

export interface Rewrite {
  readonly outline: Outline
  readonly dialect: Dialect
  readonly splice: Splice
  readonly resolver: NameResolver
  readonly inputs: PlanInputs
  readonly settings: GuardSettings
  readonly assumptions: Assumptions
}

/** Works a fact out once for a statement, so that its tables don't each search all of it. */
export function perStatement<Fact>(find: (outline: Outline) => Fact): (outline: Outline) => Fact {
  const known = new WeakMap<Outline, Fact>()
  return (outline) => {
    let fact = known.get(outline)
    if (fact === undefined) known.set(outline, (fact = find(outline)))
    return fact
  }
}

const usesByStart = perStatement(
  ({ columns }) => new Map(columns.map((use) => [use.span.from, use])),
)

/** The uses in each scope that has tables, or below it. */
const usesByScope = perStatement(({ columns, tables }) => {
  const uses = new Map(tables.map(({ scope }): [QueryScope, ColumnUse[]] => [scope, []]))
  for (const use of columns) {
    for (const scope of scopesAround(use.scope)) uses.get(scope)?.push(use)
  }
  return uses
})

/** The column use that starts at this token. */
export function columnAt(outline: Outline, index: number): ColumnUse | undefined {
  return usesByStart(outline).get(index)
}

/** The column uses that may mean the table. */
export function usesOf(rewrite: Rewrite, table: TableUse): ColumnUse[] {
  const uses = usesByScope(rewrite.outline).get(table.scope) ?? []
  return uses.filter((use) => mayMean(rewrite, use, table))
}

/** The column uses in the brackets of the functions with such a name. */
export function argumentsOf(outline: Outline, functions: RegExp): Set<ColumnUse> {
  const uses = new Set<ColumnUse>()
  for (const { name, bracketAt } of outline.calls) {
    if (bracketAt === undefined || !functions.test(name)) continue
    for (let at = bracketAt; at < (outline.tokens[bracketAt]?.link ?? 0); at++) {
      const use = columnAt(outline, at)
      if (use) uses.add(use)
    }
  }
  return uses
}

export function sameName({ dialect }: Rewrite, one: string, other: string): boolean {
  return dialect.tableKey(one) === dialect.tableKey(other)
}

export function textOf({ text, tokens }: Outline, { from, to }: Span): string {
  return text.slice(tokens[from]?.start, tokens[to - 1]?.end)
}

export function nameAt({ tokens, text, dialect }: Outline, index: number): string {
  return nameOf(tokens[index] ?? END, text, dialect)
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
  { inputs: { catalog }, dialect }: Rewrite,
  relation: Relation,
  name: string,
): Column | undefined {
  const column = catalog.column(relation, name)
  const { keyBehindSystemColumns: aliased, systemColumns } = dialect
  if (column || !aliased || !systemColumns.has(dialect.columnKey(name))) return column
  const key = catalog.column(relation, relation.primaryKey[0] ?? '')
  return aliased === 'any' || key?.autoIncrement ? key : undefined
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

/** USING and NATURAL make one bare name of two tables' columns. */
export function joinsByName({ joinWords }: QueryScope): boolean {
  return joinWords.has('USING') || joinWords.has('NATURAL')
}

export function hasOneTable({ tables, otherSources }: QueryScope): boolean {
  return tables.length === 1 && otherSources.length === 0
}

export function isWithin(inner: QueryScope | undefined, outer: QueryScope): boolean {
  while (inner && inner !== outer) inner = inner.parent
  return inner !== undefined
}
