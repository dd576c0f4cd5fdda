import type { ExplainedGrant } from '../analysis/explained-grant'
import { and, FALSE, join, notTrue, sql, TRUE, type Sql } from '../sql/fragment'
import type { Catalog } from '../catalog/catalog'
import type { Session } from '../database'
import type { Column, Relation } from '../catalog/schema'
import type { ColumnChange, PreviewRow, RowSample, TablePreview } from './api-types'
import { toCell } from './cells'

/** One table, and the trial that reads it. */
export interface Site {
  readonly relation: Relation
  readonly catalog: Catalog
  readonly session: Session
  readonly maxRows: number
}

const flag = (condition: Sql): Sql => sql`CASE WHEN ${condition} THEN 1 ELSE 0 END`

export async function previewTable(
  site: Site,
  live: ExplainedGrant,
  draft?: ExplainedGrant,
): Promise<TablePreview> {
  const { relation, catalog } = site
  const table = {
    table: catalog.policyName(relation),
    columns: relation.columns.map(({ name }) => name),
    primaryKey: relation.primaryKey,
  }
  const before = live.readable(relation)
  if (!draft) {
    const [total = 0, shown = 0] = await countRows(site, [TRUE, before])
    return { ...table, total, live: await sample(site, live, before, shown) }
  }

  const after = draft.readable(relation)
  const [isGained, isLost] = [and([after, notTrue(before)]), and([before, notTrue(after)])]
  const [total = 0, old = 0, gained = 0, lost = 0] = await countRows(site, [
    TRUE,
    before,
    isGained,
    isLost,
  ])
  return {
    ...table,
    total,
    live: await sample(site, live, before, old, ['lost', notTrue(after)]),
    draft: await sample(site, draft, after, old + gained - lost, ['gained', notTrue(before)]),
    difference: {
      gained: await sample(site, draft, isGained, gained, ['gained', TRUE]),
      lost: await sample(site, live, isLost, lost, ['lost', TRUE]),
      columns: await columnChanges(site, live, draft),
    },
  }
}

/** How many of the rows in `among` meet each condition, in one pass over the table. */
async function countRows(site: Site, conditions: readonly Sql[], among = TRUE): Promise<number[]> {
  const sums = conditions.flatMap((condition, index) =>
    condition === FALSE ? [] : [sql`sum(${flag(condition)}) AS n${String(index)}`],
  )
  if (sums.length === 0) return conditions.map(() => 0)
  const [row] = await site.session.query(sql`SELECT ${join(sums, ', ')} ${from(site, among)}`)
  return conditions.map((_, index) => Number(row?.[`n${index}`] ?? 0))
}

async function sample(
  site: Site,
  explained: ExplainedGrant,
  rows: Sql,
  count: number,
  [change, isChanged]: readonly [PreviewRow['change'], Sql] = [undefined, FALSE],
): Promise<RowSample> {
  if (count === 0) return { count, rows: [] }
  const { relation } = site
  const outputs = relation.columns.flatMap((column, index) => {
    const masked = explained.masked(relation, column)
    const cell = sql`${explained.cell(relation, column)} AS c${String(index)}`
    return masked === FALSE ? [cell] : [cell, sql`${flag(masked)} AS m${String(index)}`]
  })
  const key = relation.primaryKey.map((name) => explained.rules(relation).stored(name))
  const found = await site.session.query(
    sql`SELECT ${join(outputs, ', ')}, ${flag(isChanged)} AS differs ${from(site, rows)}
      ${key.length > 0 ? sql`ORDER BY ${join(key, ', ')}` : ''} LIMIT ${String(site.maxRows)}`,
  )
  return {
    count,
    rows: found.map((row) => ({
      cells: relation.columns.map((column, index) => toCell(row[`c${index}`], column)),
      masked: relation.columns.flatMap((_, index) =>
        Number(row[`m${index}`]) === 1 ? [index] : [],
      ),
      change: Number(row.differs) === 1 ? change : undefined,
    })),
  }
}

async function columnChanges(
  site: Site,
  live: ExplainedGrant,
  draft: ExplainedGrant,
): Promise<ColumnChange[]> {
  const {
    relation,
    catalog: { dialect },
  } = site
  const changesOf = (column: Column): Sql[] => {
    const [before, after] = [live.masked(relation, column), draft.masked(relation, column)]
    const text = (explained: ExplainedGrant): Sql =>
      dialect.asText(explained.cell(relation, column))
    const differs = notTrue(dialect.same(text(live), text(draft)))
    return [
      and([before, notTrue(after)]),
      and([after, notTrue(before)]),
      and([before, after, differs]),
    ]
  }
  const inBoth = and([live.readable(relation), draft.readable(relation)])
  const counts = await countRows(site, relation.columns.flatMap(changesOf), inBoth)
  return relation.columns.flatMap(({ name }, index) => {
    const [revealed = 0, hidden = 0, remasked = 0] = counts.slice(3 * index)
    return revealed + hidden + remasked > 0 ? [{ column: name, revealed, hidden, remasked }] : []
  })
}

function from({ relation, catalog }: Site, rows: Sql): Sql {
  const alias = catalog.dialect.quote(relation.name)
  return sql`FROM ${catalog.qualified(relation)} AS ${alias} WHERE ${rows}`
}
