import { and, sql, TRUE, type Sql } from '../../sql/fragment'
import type { TableUse, Write } from '../../sql/outline'
import type { Rewrite } from '../rewrite'
import { isNull } from './text-masks'

const PARENT = 'data_rbac_parent'

/**
 * A relation to a hidden row loads as null, and `save()` would write that back. Like a mask, such
 * a null keeps the stored reference.
 */
export function keepHiddenReferences(rewrite: Rewrite, table: TableUse, write: Write): void {
  const {
    outline,
    splice,
    dialect,
    sources,
    viewer: { catalog },
  } = rewrite
  const relation = sources.relationOf(table)
  if (!relation || write.scope.tables.length > 1) return
  for (const { columns, partial, value } of write.assignments) {
    const column = partial ? undefined : catalog.column(relation, columns[0]?.name ?? '')
    const token = value.to === value.from + 1 ? outline.tokens[value.from] : undefined
    if (!column?.references || !token || (token.kind !== 'parameter' && token.key !== 'NULL'))
      continue
    const { schema, table: name, column: key } = column.references
    const parent = catalog.find(schema, name)
    const rules = parent && sources.rulesOn(parent)
    if (!parent || !rules || rules.rows('read') === TRUE) continue

    // MySQL, unlike MariaDB, lets an update read its own table only through a copy.
    const needsCopy = parent === relation && dialect.server === 'mysql'
    const row = { alias: PARENT, readsCopy: needsCopy }
    const stored = `${dialect.quote(table.alias)}.${dialect.quote(column.name)}`
    const visible = and([sql`(${rules.stored(key, row)} = ${stored})`, rules.rows('read', row)])
    const source = needsCopy
      ? `(SELECT * FROM ${catalog.qualified(parent)} ${dialect.fence})`
      : catalog.qualified(parent)
    const isCleared: Sql =
      token.key === 'NULL' ? TRUE : sql`(${[{ argument: token.link, derive: isNull }]} = 1)`
    const isHidden = sql`(NOT EXISTS (SELECT 1 FROM ${source} AS ${PARENT} WHERE ${visible}))`
    splice.replace(
      value,
      sql`CASE WHEN ${and([isCleared, isHidden])} THEN ${stored} ELSE ${splice.copy(value)} END`,
    )
  }
}
