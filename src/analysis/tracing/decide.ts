import type { Action } from '../../policy/policy'
import { allowsColumn, type GovernedTable, type TableStrategy } from '../tables'
import type { Decision } from '../trace-types'
import { capitalized, named, theNamed } from '../wording'
import type { OuterLimits } from './outer-limits'

/** Whether a strategy's right has the row; `some` if no row is given and it has only some. */
export type Match = boolean | 'some'

/** The match with a right's `rows`, and with its `after`. */
export interface Standing {
  readonly reached: Match
  readonly written: Match
}

/** One user on one function. */
interface UserOnTable {
  readonly table: GovernedTable
  readonly closed: ReadonlySet<Action>
  /** The strategies that apply. */
  readonly applied: ReadonlyMap<TableStrategy, Match>
  readonly limits: OuterLimits
  readonly hasRow: boolean
}

export type Verdict = Pick<Decision, 'verdict' | 'deniedColumns' | 'strategies' | 'reason'>

export function decide(userOnTable: UserOnTable, action: Action): Verdict {
  const own = decideRows(userOnTable, action)
  const reading = action === 'update' || action === 'delete' ? decideRows(userOnTable, 'read') : own
  if (own.verdict === 'no') return own
  if (reading.verdict === 'no')
    return { ...reading, reason: `Only readable rows can be changed. ${reading.reason}` }

  const isLimitedByReading = own.verdict === 'yes' && reading.verdict !== 'yes'
  const rows = isLimitedByReading
    ? { ...reading, reason: `Only readable rows can be changed. ${reading.reason}` }
    : own
  const causes = action === 'delete' ? [] : deniedCells(userOnTable, action)
  if (causes.length === 0) return rows
  const deniedColumns = [...new Set(causes.map(([column]) => column))]
  const strategies = [...new Set(causes.map(([, name]) => name))]
  const effect = action === 'read' ? 'Masked' : 'Not to be set'
  return {
    verdict: rows.verdict,
    deniedColumns,
    strategies: [...new Set([...rows.strategies, ...strategies])],
    reason: `${rows.reason} ${effect}, because of ${named(strategies)}: ${theNamed('column', deniedColumns)}.`,
  }
}

function applying(
  { applied }: UserOnTable,
  action: Action,
  wanted: (strategy: TableStrategy, match: Match) => boolean,
): TableStrategy[] {
  return [...applied]
    .filter(([strategy, match]) => strategy.actions.includes(action) && wanted(strategy, match))
    .map(([strategy]) => strategy)
}

function decideRows(userOnTable: UserOnTable, action: Action): Verdict {
  const limits = userOnTable.limits[action] ?? []
  const denial = limits.find(({ denies }) => denies)
  if (denial)
    return {
      verdict: 'no',
      deniedColumns: [],
      strategies: [],
      reason: `Denied: ${denial.failure}.`,
    }
  const own = decideByStrategies(userOnTable, action)
  if (own.verdict === 'no') return own
  const afters = applying(
    userOnTable,
    action,
    ({ rows, written }) => action === 'update' && rows !== written,
  )
  const sentences = [
    own.reason,
    ...limits.map(({ failure }) => `Some are denied: ${failure}.`),
    ...(afters.length > 0
      ? [`The changed row is tested with the "after" of ${named(afters.map(({ name }) => name))}.`]
      : []),
  ]
  return {
    ...own,
    verdict: limits.length > 0 ? 'some-rows' : own.verdict,
    reason: sentences.join(' '),
  }
}

function decideByStrategies(userOnTable: UserOnTable, action: Action): Verdict {
  const conclude = (
    verdict: Decision['verdict'],
    causes: readonly TableStrategy[],
    reason: (names: string) => string,
  ): Verdict => {
    const strategies = causes.map(({ name }) => name)
    return {
      verdict,
      deniedColumns: [],
      strategies,
      reason: capitalized(reason(named(strategies))),
    }
  }
  const those = (wanted: Parameters<typeof applying>[2]): TableStrategy[] =>
    applying(userOnTable, action, wanted)
  const rows = userOnTable.hasRow ? 'the row is' : 'every row is'
  const denies = those(
    ({ effect, columns }, match) => effect === 'deny' && !columns && match === true,
  )
  if (denies.length > 0) return conclude('no', denies, (names) => `${rows} denied by ${names}.`)
  const restricts = those(({ effect }, match) => effect === 'restrict' && !match)
  if (restricts.length > 0)
    return conclude('no', restricts, (names) => `${rows} outside the restriction ${names}.`)

  const limits = those(
    ({ effect, columns }, match) =>
      match === 'some' && (effect === 'restrict' || (effect === 'deny' && !columns)),
  )
  if (!userOnTable.closed.has(action)) {
    const { follows, isWalled } = userOnTable.table
    const outcome = follows
      ? 'they go with their parents'
      : `they are open${isWalled ? ' within the tenant' : ''}`
    return limits.length > 0
      ? conclude('some-rows', limits, (names) => `which rows is decided by ${names}.`)
      : conclude('yes', [], () => `no strategy closes the rows, so ${outcome}.`)
  }

  const allows = those(({ effect }, match) => effect === 'allow' && match !== false)
  if (allows.length === 0) {
    const missed = those(({ effect }) => effect === 'allow')
    return conclude('no', missed, (names) =>
      names
        ? `${rows} outside what is allowed by ${names}.`
        : 'the rows need an allow, and none applies.',
    )
  }
  const whole = those(({ effect }, match) => effect === 'allow' && match === true)
  if (whole.length > 0 && limits.length === 0)
    return conclude('yes', whole, (names) => `${rows} allowed by ${names}.`)
  return conclude(
    'some-rows',
    [...allows, ...limits],
    (names) => `which rows is decided by ${names}.`,
  )
}

/** Each column that isn't granted, with a strategy that is the cause. */
function deniedCells(
  userOnTable: UserOnTable,
  action: Action,
): [column: string, strategy: string][] {
  const { table } = userOnTable
  const denies = applying(
    userOnTable,
    action,
    ({ effect }, match) => effect === 'deny' && match !== false,
  )
  const allows = applying(
    userOnTable,
    action,
    ({ effect }, match) => effect === 'allow' && match !== false,
  )
  const whole = allows.filter((allow) => userOnTable.applied.get(allow) === true)
  return table.relation.columns.flatMap(({ name: column }) => {
    const covers = (allow: TableStrategy): boolean => allowsColumn(table, allow, column)
    const omitting = whole.some(covers) ? [] : allows.filter((allow) => !covers(allow))
    const denying = denies.filter(({ columns }) => columns?.includes(column))
    return [...denying, ...omitting].map(({ name }): [string, string] => [column, name])
  })
}
