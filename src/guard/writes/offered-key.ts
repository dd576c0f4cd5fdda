// Finds a unique key among the values that a MySQL insert offers, to look its rows up for their
// check. A value counts only if it is stored just as given, or the look-up would miss the new row.

import { and, FALSE, join, or, sql, TRUE, type Sql } from '../../sql/fragment'
import type { Span } from '../../sql/token'
import type { Column } from '../../catalog/schema'
import type { TableRules } from '../../strategies/table-rules'
import type { OfferedKeyFilter } from '../plan'
import { textOf, type Rewrite } from '../rewrite'
import { fillIn } from './fills'
import { insertedValues } from './inserted-masks'
import { keysOf } from './row-keys'
import { insertedColumns, type Target } from './targets'

/** The primary key first. */
export function uniqueKeys({ relation, governance: { catalog } }: TableRules): Column[][] {
  const unique = relation.indexes.filter((index) => index.unique).map(({ columns }) => columns)
  return [relation.primaryKey, ...unique].flatMap((names) => {
    const key = names.flatMap((name) => catalog.column(relation, name) ?? [])
    return key.length > 0 && key.length === names.length ? [key] : []
  })
}

/** A unique key for which every row of a MySQL insert has a constant. */
export function offeredKey(rewrite: Rewrite, target: Target): OfferedKeyFilter | undefined {
  const { write, rules, row } = target
  if (!write.rows || (write.upserts.length > 0 && !rewrite.settings.strict)) return undefined
  const columns = insertedColumns(rewrite, target)

  for (const key of uniqueKeys(rules)) {
    const parameters: OfferedKeyFilter['parameters'][number][] = []
    const tuples: Sql[] = []
    const isOffered = write.rows.every((values, index) => {
      const parts = key.flatMap((column) => {
        const fill = fillIn(rewrite, target, column, index)
        // Any other fill may give another value each time.
        if (fill) return /^:user\.[\w.]+$/.test(fill.text) ? [fill.sql] : []
        const value = values[columns.indexOf(column)]
        return value && takeConstant(rewrite, value, column, parameters)
          ? [rewrite.splice.copy(value)]
          : []
      })
      tuples.push(sql`(${join(parts, ', ')})`)
      return parts.length === key.length
    })
    if (!isOffered) continue
    const stored = join(
      key.map(({ name }) => rules.stored(name, row)),
      ', ',
    )
    const filter = sql`((${stored}) IN (${join(tuples, ', ')}))`
    return { keys: keysOf(rules.relation, row.alias, rewrite.dialect, key), filter, parameters }
  }
  return undefined
}

/** A condition for all the rows that the insert can run into. Undefined if it isn't known. */
export function conflictingRows(rewrite: Rewrite, target: Target): Sql | undefined {
  const { write, rules, row } = target
  const keys = uniqueKeys(rules)
  if (
    !write.rows ||
    rules.relation.indexes.some(({ unique, columns }) => unique && columns.includes(''))
  )
    return undefined
  const equals = (column: Column, index: number): Sql => {
    const stored = rules.stored(column.name, row)
    const fill = fillIn(rewrite, target, column, index)
    const sent = insertedValues(rewrite, target, column)[index]
    if (fill) return sql`(${stored} = ${fill.sql})`
    if (sent?.kind === 'expression') return TRUE
    if (sent && sent.kind !== 'default') return sql`(${stored} = ${sent.sql})`
    return column.defaultSql === undefined && !column.computed ? FALSE : TRUE
  }
  return or(
    write.rows.flatMap((_, index) =>
      keys.map((key) => and(key.map((column) => equals(column, index)))),
    ),
  )
}

/** A literal is judged here. A parameter is noted, to be judged each time that the insert runs. */
function takeConstant(
  { outline }: Rewrite,
  value: Span,
  column: Column,
  parameters: OfferedKeyFilter['parameters'][number][],
): boolean {
  const token = value.to === value.from + 1 ? outline.tokens[value.from] : undefined
  if (token?.kind === 'parameter') return parameters.push([token.link, column]) > 0
  if (token?.kind === 'number') return isStoredAsGiven(Number(textOf(outline, value)), column)
  return token?.kind === 'string' && isStoredAsGiven(textOf(outline, value).slice(1, -1), column)
}

/** MySQL rounds a fraction, cuts or pads a text, and may take a zero as the wish for a new id. */
export function isStoredAsGiven(given: unknown, { type, autoIncrement }: Column): boolean {
  const [, base = '', size] = /^(\w+)(?:\((\d+)\))?/.exec(type) ?? []
  if (/^(tiny|small|medium|big)?int$/.test(base)) {
    const isWhole =
      typeof given === 'number'
        ? Number.isSafeInteger(given)
        : typeof given === 'string' || typeof given === 'bigint'
    return (
      isWhole && (/^-?[1-9]\d*$/.test(String(given)) || (String(given) === '0' && !autoIncrement))
    )
  }
  if (Buffer.isBuffer(given)) {
    return base === 'binary'
      ? given.length === Number(size)
      : base === 'varbinary' && given.length <= Number(size)
  }
  if (typeof given !== 'string') return false
  if (base === 'enum') return type.includes(`'${given}'`)
  if (base === 'date') return /^\d{4}-\d\d-\d\d$/.test(given)
  return (
    base === 'uuid' ||
    (base.endsWith('char') && given.length <= Number(size) && !given.endsWith(' '))
  )
}
