import type { ExplainedGrant } from '../analysis/explained-grant'
import type { Action } from '../policy/policy'
import { and, FALSE, join, notTrue, sql, TRUE, type Sql } from '../sql/fragment'
import type { Catalog } from '../catalog/catalog'
import type { Session } from '../database'
import type { Relation } from '../catalog/schema'
import type { AccessChange, PreviewRow, RowSample, TablePreview } from './api-types'
import { toCell } from './cells'
import { accessOf, countChange, countRows } from './impact/access'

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
  const { session } = site
  const source = sourceOf(site)
  const changeOf = (action: Action): Promise<AccessChange> =>
    countChange(
      { session, source, dialect: catalog.dialect },
      accessOf(live, relation, action),
      accessOf(draft ?? live, relation, action),
    )
  const table = {
    table: catalog.policyName(relation),
    columns: relation.columns.map(({ name }) => name),
    primaryKey: relation.primaryKey,
    writes: [await changeOf('create'), await changeOf('update'), await changeOf('delete')],
  }
  const [total = 0] = await countRows(session, source, [TRUE])
  const { before: old, gained, lost, columns } = await changeOf('read')
  const before = live.readable(relation)
  if (!draft) return { ...table, total, live: await sample(site, live, before, old) }

  const after = draft.readable(relation)
  const [isGained, isLost] = [and([after, notTrue(before)]), and([before, notTrue(after)])]

  return {
    ...table,
    total,
    live: await sample(site, live, before, old, ['lost', notTrue(after)]),
    draft: await sample(site, draft, after, old + gained - lost, ['gained', notTrue(before)]),
    difference: {
      gained: await sample(site, draft, isGained, gained, ['gained', TRUE]),
      lost: await sample(site, live, isLost, lost, ['lost', TRUE]),
      columns,
    },
  }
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
    sql`SELECT ${join(outputs, ', ')}, ${flag(isChanged)} AS differs FROM ${sourceOf(site)} WHERE ${rows}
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

function sourceOf({ relation, catalog }: Site): Sql {
  const alias = catalog.dialect.quote(relation.name)
  return sql`${catalog.qualified(relation)} AS ${alias}`
}
