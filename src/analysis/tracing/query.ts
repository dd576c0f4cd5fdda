import { messageOf } from '../../errors'
import { EVERYONE } from '../../rbac/access'
import { and, sql, value, type Sql } from '../../sql/fragment'
import { nearMiss } from '../../near-miss'
import { ACTIONS, type Action } from '../../policy/policy'
import type { Relation } from '../../catalog/schema'
import type { Inquiry, InquiryOptions } from '../inquiry'
import type { AnyUser } from '../instances/population'

/** Each field narrows the trace. */
export interface TraceQuery extends InquiryOptions {
  readonly user?: AnyUser
  /** In place of `user`: a caller who is not signed in. */
  readonly guest?: boolean
  /**
   * Whom to try where no `user` is given. By default the ids in the policy's members, lists and
   * SQL sets, with no other attribute.
   */
  readonly users?: readonly AnyUser[]
  readonly role?: string
  readonly function?: string
  readonly table?: string
  /** A row's primary key, or other columns that pick one row. Needs `table`. */
  readonly row?: Readonly<Record<string, string | number>>
  readonly action?: Action
  /** The client's address, for strategies with `ips`. */
  readonly ip?: string
}

/** A trace was asked about something that isn't there. The message is fit to show. */
export class BadTraceQuery extends TypeError {
  override readonly name = 'BadTraceQuery'
}

function unknown(noun: string, name: string, known: Iterable<string>): BadTraceQuery {
  return new BadTraceQuery(`There is no ${noun} "${name}".${nearMiss(name, known)}`)
}

/** Checks the names, and gives the table's relation. */
export function checkQuery(
  { compiled, catalog }: Inquiry,
  query: TraceQuery,
): Relation | undefined {
  const { role, action, table } = query
  const { roles, functions = {} } = compiled.policy
  if (role !== undefined && role !== EVERYONE && roles && !Object.hasOwn(roles, role))
    throw unknown('role', role, Object.keys(roles))
  if (query.function !== undefined && !compiled.hasFunction(query.function))
    throw unknown('function', query.function, Object.keys(functions))
  if (action !== undefined && !ACTIONS.includes(action)) throw unknown('action', action, ACTIONS)
  if (table === undefined) {
    if (query.row) throw new BadTraceQuery('A row needs its table.')
    return undefined
  }
  const [relation, another] = catalog.named(table)
  if (another) throw new BadTraceQuery(`"${table}" names several tables. Name one of them.`)
  if (!relation)
    throw unknown(
      'table',
      table,
      catalog.relations.filter(({ system }) => !system).map(({ name }) => name),
    )
  return relation
}

/** The condition that picks the row. Nothing if there is no such row. */
export async function findRow(
  inquiry: Inquiry,
  relation: Relation,
  row: NonNullable<TraceQuery['row']>,
): Promise<Sql | undefined> {
  const { catalog } = inquiry
  const alias = catalog.dialect.quote(relation.name)
  const tests = Object.entries(row).map(([name, given]) => {
    const column = catalog.column(relation, name)
    if (!column)
      throw unknown(
        `column of "${relation.name}" called`,
        name,
        relation.columns.map((each) => each.name),
      )
    // MySQL would read '7 or so' as 7, and would match any word with the number 0.
    if (column.kind === 'number' && !/^-?\d+(\.\d+)?$/.test(String(given))) {
      throw new BadTraceQuery(`The column "${name}" holds numbers, and "${given}" is none.`)
    }
    return sql`${alias}.${catalog.dialect.quote(column.name)} = ${value(String(given))}`
  })
  if (tests.length === 0) throw new BadTraceQuery('Give the row by its primary key.')
  const isRow = and(tests)
  const found = await inquiry
    .query(
      sql`SELECT 1 AS one FROM ${catalog.qualified(relation)} AS ${alias} WHERE ${isRow} LIMIT 2`,
    )
    .catch(async (cause: unknown) => {
      await inquiry.assertReachable()
      throw new BadTraceQuery(`The row can't be looked up: ${messageOf(cause)}`, { cause })
    })
  if (found.length > 1)
    throw new BadTraceQuery('Several rows have these values. Give the primary key.')
  return found.length > 0 ? isRow : undefined
}
