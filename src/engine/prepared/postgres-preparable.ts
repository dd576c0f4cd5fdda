// Decides whether a text can be prepared and still do what it would do unprepared, and for which
// parameters a shared plan is good enough. A text that can't be read is not prepared.
import type { Catalog } from '../../catalog/catalog'
import type { SkewedColumn } from '../../catalog/read-postgres-skew'
import type { UserTypes } from '../../catalog/read-postgres-types'
import { DataRbacError } from '../../errors'
import { isName, nameOf } from '../../sql/lexer'
import type { ColumnUse, Outline } from '../../sql/outline'
import { readStatement } from '../../sql/read-statement'
import { words } from '../../sql/token'
import { meaningMayChange } from './postgres-fixed-meanings'

export interface Preparable {
  /**
   * PostgreSQL fixes a parameter's type when it prepares. After a migration from `date` to
   * `timestamp`, a prepared UPDATE would silently drop the time. This query's result changes with any
   * column of the statement's tables, and the server then raises an error.
   */
  readonly typeCheck: string | undefined
  /** A statement with one of these among its parameters needs a plan of its own. */
  readonly unusualValues: ReadonlySet<string>
}

const PLANNED_VERBS = words('SELECT WITH INSERT UPDATE DELETE (')
const STARTS_CONDITIONS = words('WHERE ON USING HAVING')

/** What was last read of the database. */
export interface DatabaseFacts {
  readonly catalog: Catalog
  readonly types: UserTypes
  readonly skewed: readonly SkewedColumn[]
}

export function preparableOf(
  text: string,
  { catalog, types, skewed }: DatabaseFacts,
): Preparable | undefined {
  const outline = outlineOf(text, catalog)
  if (!outline || !PLANNED_VERBS.has(outline.tokens[0]?.key ?? '')) return undefined
  if (meaningMayChange(outline, catalog, types)) return undefined
  if (!outline.tokens.some(({ kind }) => kind === 'parameter'))
    return { typeCheck: undefined, unusualValues: new Set() }

  const compared = skewedInConditions(outline, catalog, skewed)
  if (compared.some(({ hasUnusualRest }) => hasUnusualRest)) return undefined
  return {
    typeCheck: returnsEveryColumn(outline, catalog) ? undefined : typeCheckOf(outline),
    unusualValues: new Set(compared.flatMap(({ unusualValues }) => unusualValues)),
  }
}

/** Which parameter meets which column is not known, so any of them counts. */
export function hasUnusualValue(
  { unusualValues }: Preparable,
  values: readonly unknown[],
): boolean {
  const isUnusual = (value: unknown): boolean => {
    if (typeof value === 'object') return Array.isArray(value) && value.some(isUnusual)
    if (typeof value === 'boolean') return unusualValues.has(value ? 't' : 'f')
    const isPlain =
      typeof value === 'string' || typeof value === 'number' || typeof value === 'bigint'
    return isPlain && unusualValues.has(String(value).toLowerCase())
  }
  return unusualValues.size > 0 && values.some(isUnusual)
}

function outlineOf(text: string, { dialect }: Catalog): Outline | undefined {
  try {
    return readStatement(text, dialect)
  } catch (error) {
    if (error instanceof DataRbacError) return undefined
    throw error
  }
}

/** Whether it is one SELECT that returns each column that it names as it is, and so checks itself. */
function returnsEveryColumn(outline: Outline, catalog: Catalog): boolean {
  const { selects, writes, tables, columns, tokens } = outline
  const [scope, other] = selects.keys()
  if (!scope || other || writes.length > 0) return false
  const relations = tables.map(({ schema, name }) => catalog.find(schema, name))
  if (relations.includes(undefined) || tables.some(({ columnAliases }) => columnAliases))
    return false
  const isWholeItem = ({ span }: ColumnUse): boolean =>
    scope.items.some(
      ({ from, to }) =>
        from === span.from &&
        (to === span.to || (to === span.to + 2 && tokens[span.to]?.key === 'AS')),
    )
  const keyOf = ({ qualifiers, name }: ColumnUse): string => JSON.stringify([qualifiers, name])
  const returned = new Set(columns.filter(isWholeItem).map(keyOf))
  // The reader also lists keywords, types and labels.
  const isColumn = ({ qualifiers, name }: ColumnUse): boolean =>
    qualifiers.length > 0 || relations.some((each) => each && catalog.column(each, name ?? ''))
  return columns.every((use) => !isColumn(use) || returned.has(keyOf(use)))
}

function typeCheckOf({ tables, dialect }: Outline): string | undefined {
  const names = tables
    .filter(({ cte }) => !cte)
    .map(({ schema, name }) =>
      [schema ?? [], name]
        .flat()
        .map((part) => dialect.quote(part))
        .join('.'),
    )
  const sources = [...new Set(names)].map((name, index) => `${name} t${index}`)
  return sources.length > 0 ? `SELECT * FROM ${sources.join(', ')}` : undefined
}

/** Those of the statement's tables, and of the tables behind them, that it names after a WHERE or an ON. */
function skewedInConditions(
  { tables, tokens, text, dialect }: Outline,
  catalog: Catalog,
  skewed: readonly SkewedColumn[],
): SkewedColumn[] {
  const first = tokens.findIndex(({ key }) => STARTS_CONDITIONS.has(key))
  const columns = new Set(
    (first < 0 ? [] : tokens.slice(first))
      .filter((token) => isName(token, dialect))
      .map((token) => nameOf(token, text, dialect)),
  )
  const named = tables.flatMap(({ name }) => catalog.namesakes(name))
  const behind = named.flatMap((relation) => [...catalog.dependenciesOf(relation).relations])
  const names = new Set([...named, ...behind].map(({ name }) => name))
  return skewed.filter(({ table, column }) => names.has(table) && columns.has(column))
}
