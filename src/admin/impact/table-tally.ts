// Counts the changes on one table, and puts users with the same change together.
import type { Catalog } from '../../catalog/catalog'
import type { Relation } from '../../catalog/schema'
import { getOrAdd } from '../../collections'
import type { Session } from '../../database'
import { ACTIONS } from '../../policy/policy'
import { sql, TRUE, type Sql } from '../../sql/fragment'
import type { AccessChange, AffectedUser, GroupChange, TableImpact } from '../impact-types'
import { countChange, countRows, keyOf, type TableAccess } from './access'

const MOST_ROWS = 20_000

export class TableTally {
  private counted?: { source: Sql; rowsCounted: number; sampled: boolean }
  private readonly answers = new Map<string, AccessChange>()
  /** For each change, the functions on which each user has it. */
  private readonly changes = new Map<string, [AccessChange, Map<AffectedUser, string[]>]>()

  constructor(
    private readonly session: Session,
    private readonly catalog: Catalog,
    private readonly relation: Relation,
  ) {}

  async add(
    user: AffectedUser,
    functions: readonly string[],
    live: TableAccess,
    draft: TableAccess,
  ): Promise<void> {
    const [old, next] = [keyOf(live), keyOf(draft)]
    if (old === next) return
    const { source } = (this.counted ??= await this.chooseRows())
    const site = { session: this.session, source, dialect: this.catalog.dialect }
    const change = this.answers.get(old + next) ?? (await countChange(site, live, draft))
    this.answers.set(old + next, change)
    const [, users] = getOrAdd(
      this.changes,
      keyOf(change),
      (): [AccessChange, Map<AffectedUser, string[]>] => [
        change,
        new Map<AffectedUser, string[]>(),
      ],
    )
    getOrAdd(users, user, () => []).push(...functions)
  }

  /** Nothing if the rules are the same for everyone. */
  result(): TableImpact | undefined {
    if (!this.counted || this.changes.size === 0) return undefined
    const changes = [...this.changes.values()].flatMap(([change, users]) => {
      const groups = new Map<string, GroupChange & { users: AffectedUser[] }>()
      for (const [user, functions] of users)
        getOrAdd(groups, keyOf(functions), () => ({ ...change, functions, users: [] })).users.push(
          user,
        )
      return [...groups.values()]
    })
    changes.sort(
      (a, b) =>
        Number(b.widens) - Number(a.widens) ||
        ACTIONS.indexOf(a.action) - ACTIONS.indexOf(b.action) ||
        b.gained + b.lost - a.gained - a.lost,
    )
    const { rowsCounted, sampled } = this.counted
    return { table: this.catalog.policyName(this.relation), rowsCounted, sampled, changes }
  }

  private async chooseRows(): Promise<NonNullable<TableTally['counted']>> {
    const { session, catalog, relation } = this
    const quote = (name: string): string => catalog.dialect.quote(name)
    const [table, alias] = [catalog.qualified(relation), quote(relation.name)]
    const first = sql`(SELECT 1 AS one FROM ${table} LIMIT ${String(MOST_ROWS + 1)}) AS ${alias}`
    const [total = 0] = await countRows(session, first, [TRUE])
    if (total <= MOST_ROWS)
      return { source: sql`${table} AS ${alias}`, rowsCounted: total, sampled: false }
    const columns = relation.columns.map(({ name }) => quote(name)).join(', ')
    const key = relation.primaryKey.map((name) => `${quote(name)} DESC`).join(', ')
    const source = sql`(SELECT ${columns} FROM ${table} ${key && `ORDER BY ${key}`} LIMIT ${String(MOST_ROWS)}) AS ${alias}`
    return { source, rowsCounted: MOST_ROWS, sampled: true }
  }
}
