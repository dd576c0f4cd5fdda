// Suggests values for a condition. Only the start of a table is read, so a large one stays quick.
import { sql } from '../../sql/fragment'
import { toCell } from '../cells'
import { HttpError } from '../http-error'
import { appRelations } from './app'
import type { Endpoints } from './types'

const ROWS_READ = 10_000
const LONGEST_VALUE = 200

export const columnValueEndpoints = {
  async 'POST /api/try/values'({ engine, admin, ip, limits, trial }, { body }) {
    const catalog = await engine.freshCatalog()
    const own = new Set(appRelations(catalog))
    const relation = catalog.named(body.table).find((each) => own.has(each))
    const column = relation && catalog.column(relation, body.column)
    if (!relation || !column) {
      throw new HttpError('NOT_FOUND', `There is no column "${body.column}" in "${body.table}".`)
    }
    // Types such as JSON can't be grouped on every database.
    if (column.kind === 'other') return { values: [] }

    const table = catalog.policyName(relation)
    engine.events.emit({
      type: 'view-as',
      userId: admin.id,
      viewedUser: admin.id,
      table,
      draft: true,
      ip,
    })
    const name = catalog.dialect.quote(column.name)
    const rows = await trial((session) =>
      session.query(
        sql`SELECT v FROM (
            SELECT ${name} AS v FROM ${catalog.qualified(relation)} LIMIT ${String(ROWS_READ)}
          ) found
          WHERE v IS NOT NULL GROUP BY v ORDER BY count(*) DESC, v LIMIT ${String(limits.rows)}`,
      ),
    )
    const values = rows.map(({ v }) => String(toCell(v, column)))
    return { values: values.filter(({ length }) => length > 0 && length <= LONGEST_VALUE) }
  },
} satisfies Partial<Endpoints>
