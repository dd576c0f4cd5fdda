// A database may run a statement's expressions before a table's filter. An error, as from
// `1 / (money - 500)`, would then reveal a hidden row. Even an expression on another table can, if a
// hidden row leads the join to it. So each risk is kept from every filtered table that can share a
// join with it: by a shield where the table can be named there, and by a fence where it can't.
// A subquery that has a risk is itself one, in the query around it.

import { TRUE } from '../../sql/fragment'
import type { Cte, QueryScope, Subquery } from '../../sql/outline'
import { contains, type Span } from '../../sql/token'
import type { Column } from '../../catalog/schema'
import { getOrAdd } from '../../collections'
import type { Fence } from '../plan'
import type { Rewrite } from '../rewrite'
import { filtersByLabel, likeCanFail, maySortFirst, sortsUnfiltered } from './fence'
import type { Read } from './in-place'
import { mayBeReadWhilePlanning } from './mysql-constant-rows'
import { needsCopy } from './mysql-merging'
import { conditionsOf, selectAround, siteOf, subqueryOf, type Site } from './risk-sites'
import { rowTestOf, type RowTest, type Shield } from './shields'

export interface Protection {
  readonly fences: ReadonlyMap<Read, Fence>
  readonly shields: readonly Shield[]
  /** The columns that the shields read. */
  readonly tested: ReadonlyMap<Read, readonly Column[]>
}

// Each shield repeats the rights, and each risk searches the statement.
const MAX_SHIELDS = 32
const MAX_PARTS = 500

const REASONS = {
  copy: 'The server must copy the table for a write, or would give a wrong result if it merged it.',
  write: 'An expression of a write can fail.',
  size: 'The statement has too many expressions that can fail.',
  place: 'An expression or a column can fail, outside WHERE, ON and the select list.',
  label: 'A condition uses the label of a select item that can fail.',
  sort: 'A sort key can fail, and a right has a subquery.',
  name: 'An expression can fail outside the view, subquery or join that holds the table.',
  right:
    "An expression can fail, and the table's rights can't be tested beside it, as on a masked column.",
  constant:
    'An expression can fail in or beside a subquery, and the server may read the row while it plans.',
  source: 'An expression can fail in a subquery that the table is joined with.',
}

export function planProtection(rewrite: Rewrite, reads: readonly Read[]): Protection {
  const protector = new Protector(rewrite, reads)
  protector.protect()
  return protector.result
}

class Protector {
  private readonly fences = new Map<Read, Fence>()
  private readonly shields = new Map<number, Shield>()
  private readonly tests = new Map<Read, RowTest | undefined>()
  private readonly followed = new Set<QueryScope>()
  /** The reads that have hidden rows. */
  private readonly filtered: readonly Read[]
  /** The token of the risk in hand. */
  private cause?: number

  constructor(
    private readonly rewrite: Rewrite,
    private readonly reads: readonly Read[],
  ) {
    this.filtered = reads.filter(({ rules }) => rules.rows('read') !== TRUE)
  }

  get result(): Protection {
    const isAllFenced = this.filtered.every((read) => this.fences.has(read))
    const tests = isAllFenced ? [] : [...this.tests]
    return {
      fences: this.fences,
      shields: isAllFenced ? [] : [...this.shields.values()],
      tested: new Map(tests.map(([read, test]) => [read, test?.columns ?? []])),
    }
  }

  protect(): void {
    const { rewrite, filtered } = this
    this.fence(
      this.reads.filter(({ table, rules }) => needsCopy(rewrite, table, rules)),
      REASONS.copy,
    )
    if (filtered.length === 0) return
    this.protectFromRisks()
    this.cause = undefined
    if (filtersByLabel(rewrite)) this.fence(filtered, REASONS.label)
    this.fence(
      filtered.filter(({ table, rules }) => sortsUnfiltered(rewrite, table, rules)),
      REASONS.sort,
    )
  }

  private protectFromRisks(): void {
    const { rewrite, filtered } = this
    const { outline } = rewrite
    const patterns = likeCanFail(rewrite)
      ? outline.tokens.flatMap(({ key }, at) => (key === 'LIKE' || key === 'ILIKE' ? at : []))
      : []
    const risks = [...outline.risks, ...patterns]
    if (risks.length === 0) return
    if (outline.writes.length > 0) return this.fence(filtered, REASONS.write)
    if (risks.length + outline.selects.size > MAX_PARTS) return this.fence(filtered, REASONS.size)
    // A column's or a pattern's risk can fall on the last token of an operand that has its own.
    const seen = new Set<number>()
    for (const at of risks) {
      const span = seen.has(at) ? undefined : outline.riskSpans.get(at)
      seen.add(at)
      this.cause = span?.from ?? at
      this.protectAt(at, span)
    }
    if (this.shields.size > MAX_SHIELDS) this.fence(filtered, REASONS.size)
  }

  /** `inner` is the subquery that the risk came out of. Its own tables have been seen to. */
  private protectAt(at: number, risk: Span | undefined, inner?: Subquery): void {
    const { rewrite } = this
    const site = siteOf(rewrite, at, risk)
    if (!site) return this.fence(this.filtered, REASONS.place)
    const { scope } = site
    if (site.kind === 'result') rewrite.outline.lateRisks.push(at)
    else if (site.kind === 'bare') this.fence(this.joinedIn(scope, inner), site.reason)
    else if (site.kind === 'condition' || site.kind === 'item') this.shield(site, inner)
    else if (site.kind === 'sort key') {
      const sorted = this.joinedIn(scope, inner).filter(({ rules }) => maySortFirst(rewrite, rules))
      this.fence(sorted, REASONS.sort)
    }
    const around = 'span' in site ? site.span : risk
    if (inner || rewrite.outline.subqueries.some(({ from }) => around && contains(around, from))) {
      const isConstant = (read: Read): boolean => mayBeReadWhilePlanning(rewrite, read, inner)
      this.fence(this.joinedIn(scope, inner).filter(isConstant), REASONS.constant)
    }
    this.followOutwards(scope)
  }

  private shield(site: Extract<Site, { span: Span }>, inner: Subquery | undefined): void {
    const { kind, scope, span, sees } = site
    const tests = this.tablesOf(scope).flatMap((read) => {
      const isNamed = !sees || contains(sees, read.table.span.from)
      const test = isNamed && getOrAdd(this.tests, read, () => rowTestOf(this.rewrite, read))
      if (!test) this.fence([read], isNamed ? REASONS.right : REASONS.name)
      return test || []
    })
    if (tests.length > 0) this.shields.set(span.from, { kind, span, tests })
    this.fence(this.readsIn(this.sourcesOf(scope)), REASONS.name)
    for (const subquery of this.semiJoinsOf(scope)) {
      if (subquery !== inner) this.keepApart(subquery, scope, span, tests.length > 0)
    }
  }

  /** An IN or an EXISTS can become a join, in which its hidden rows would lead to the risk. */
  private keepApart(subquery: Span, scope: QueryScope, risk: Span, isShielded: boolean): void {
    const { outline, dialect } = this.rewrite
    const reads = this.readsIn([subquery])
    const isExists = outline.tokens[subquery.from - 1]?.key === 'EXISTS'
    if (reads.length === 0) return
    if (contains(risk, subquery.from)) {
      // The left side of an IN may be computed inside the subquery.
      if (!isExists || !isShielded) this.fence(reads, REASONS.name)
      return
    }
    // Without a shield, `a = 1 / b` could still be copied to a column that equals `a`.
    if (dialect.planning.finishesSubqueriesFirst && isShielded) return
    const span = conditionsOf(outline, scope).find((each) => contains(each, subquery.from))
    if (!span || !isExists || dialect.planning.finishesSubqueriesFirst)
      return this.fence(reads, REASONS.name)
    // Inside any CASE it stays a subquery, which can look its rows up by an index.
    if (!this.shields.has(span.from))
      this.shields.set(span.from, { kind: 'condition', span, tests: [] })
  }

  /** Whether a subquery runs at all, and for which values, can depend on the rows around it. */
  private followOutwards(scope: QueryScope): void {
    if (scope.outermost || this.followed.has(scope)) return
    this.followed.add(scope)
    const { outline } = this.rewrite
    const subquery = subqueryOf(outline, scope)
    if (!subquery) return this.fence(this.filtered, REASONS.place)
    const { role } = subquery
    if (role === 'value' || role === 'rows')
      return this.protectAt(subquery.from, subquery, subquery)

    const places = role === 'source' ? [subquery] : this.usesOf(role)
    for (const place of places) {
      const outer = selectAround(outline, place)
      // SQLite's `IN name` is no source of the SELECT that it stands in.
      const isSource = outer && this.sourcesOf(outer).includes(place)
      if (!isSource) return this.fence(this.filtered, REASONS.place)
      this.fence(this.joinedIn(outer, place), REASONS.source)
      this.followOutwards(outer)
    }
  }

  /** The filtered tables that the database may join in this SELECT, but for those in `except`. */
  private joinedIn(scope: QueryScope, except?: Span): Read[] {
    const parts = [...this.sourcesOf(scope), ...this.semiJoinsOf(scope)]
    return [...this.tablesOf(scope), ...this.readsIn(parts.filter((part) => part !== except))]
  }

  private tablesOf(scope: QueryScope): Read[] {
    return this.filtered.filter(({ table }) => table.scope === scope)
  }

  /** The subqueries and the names of CTEs in its FROM. */
  private sourcesOf(scope: QueryScope): Span[] {
    const ctes = scope.tables.flatMap(({ cte, span }) => (cte ? span : []))
    return [...this.subqueriesOf(scope, 'source'), ...ctes]
  }

  private semiJoinsOf(scope: QueryScope): Span[] {
    const { outline } = this.rewrite
    const conditions = conditionsOf(outline, scope)
    const named = outline.tables.flatMap((table) =>
      table.form === 'in' && table.scope === scope && table.cte ? table.span : [],
    )
    return [...this.subqueriesOf(scope, 'rows'), ...named].filter(({ from }) =>
      conditions.some((condition) => contains(condition, from)),
    )
  }

  private subqueriesOf(scope: QueryScope, wanted: Subquery['role']): Subquery[] {
    return this.rewrite.outline.subqueries.filter(
      ({ role, scopes }) => role === wanted && scopes[0]?.parent === scope,
    )
  }

  private usesOf(cte: Cte): Span[] {
    return this.rewrite.outline.tables.flatMap((table) => (table.cte === cte ? table.span : []))
  }

  /** The filtered tables in these parts of the text, and in the CTEs that they name. */
  private readsIn(parts: readonly Span[]): Read[] {
    const { tables, subqueries } = this.rewrite.outline
    const spans = new Set(parts)
    for (const span of spans) {
      for (const { cte, nameAt } of tables) {
        const body = cte && contains(span, nameAt) && subqueries.find(({ role }) => role === cte)
        if (body) spans.add(body)
      }
    }
    const all = [...spans]
    return this.filtered.filter(({ table }) => all.some((span) => contains(span, table.nameAt)))
  }

  private fence(reads: readonly Read[], reason: string): void {
    const at = this.rewrite.outline.tokens[this.cause ?? -1]?.start
    for (const read of reads) {
      if (!this.fences.has(read))
        this.fences.set(read, { table: read.rules.relation.name, reason, at })
    }
  }
}
