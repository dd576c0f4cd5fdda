import type { Relation } from '../../catalog/schema'
import type { Sql } from '../../sql/fragment'
import type { CompiledStrategy } from '../../strategies/compiled-policy'
import type { Inquiry } from '../inquiry'
import type { Person, Population } from '../instances/population'
import {
  completenessOf,
  matchRow,
  missingParameters,
  type RowMatch,
} from '../instances/set-queries'
import { roleToSet, strategyPath, userToSet } from '../paths'
import type { GovernedTable, TableStrategy } from '../tables'
import type { DecidingCondition, TracedStrategy } from '../trace-types'
import { inWords, quoted } from '../wording'
import type { Match, Standing } from './decide'
import { decidingConditions } from './deciding'
import type { Matches } from './decisions'
import type { TraceQuery } from './query'

/** One trace at work. */
interface Tracing extends Inquiry {
  readonly asked: TraceQuery
  readonly population: Population
}

const NOBODY: Person = { user: { id: '' }, roles: new Set() }

/** An unknown address gets no allow, and escapes no deny. */
function holdsNow({ now, asked }: Tracing, { when, effect }: CompiledStrategy): boolean {
  const holds = when?.({ now, ip: asked.ip }) ?? true
  return holds === 'unknown' ? effect !== 'allow' : holds
}

export function isAskedAbout(
  { compiled, asked }: Tracing,
  { name, actions }: CompiledStrategy,
): boolean {
  const { functions = [] } = compiled.policy.strategies?.[name] ?? {}
  if (
    asked.function !== undefined &&
    !functions.includes('*') &&
    !functions.includes(asked.function)
  )
    return false
  const needsReading = asked.action === 'update' || asked.action === 'delete'
  return (
    !asked.action || actions.includes(asked.action) || (needsReading && actions.includes('read'))
  )
}

/** Asks the database once for each condition, for all users together. */
export async function matchStrategies(
  tracing: Tracing,
  table: GovernedTable,
  isRow: Sql | undefined,
): Promise<{ matches: Matches; rowMatches: Map<string, boolean> }> {
  const { population, compiled, asked } = tracing
  const matches = new Map<TableStrategy, (person: Person) => Standing | undefined>()
  const rowMatches = new Map<string, boolean>()
  const answers = new Map<string, RowMatch>()

  const matcherOf = async (
    { userSet, effect }: TableStrategy,
    rows: string | undefined,
    members: ReadonlySet<Person>,
  ) => {
    const isPersonal =
      rows !== undefined && compiled.condition(rows).parameters.some((use) => use.name !== 'now')
    let match: (person: Person) => Match = () => true
    if (rows !== undefined && isRow) {
      const key = JSON.stringify([rows, isPersonal && !asked.user && [userSet, members.size]])
      const people = !isPersonal ? [NOBODY] : asked.user ? population.everyone : [...members]
      const answer =
        answers.get(key) ?? (await matchRow(tracing, table.relation, isRow, rows, people))
      answers.set(key, answer)
      match = (person) =>
        answer.lacking.has(isPersonal ? person : NOBODY)
          ? effect === 'deny'
          : answer.matching.has(isPersonal ? person : NOBODY)
    } else if (rows !== undefined) {
      const isComplete = completenessOf(tracing, table.relation, rows)
      match = ({ user }) => (!isComplete(user) ? effect === 'deny' : 'some')
    }
    return { match, isPersonal }
  }

  for (const strategy of table.strategies.filter((each) => isAskedAbout(tracing, each))) {
    const { rows, written, name } = strategy
    await tracing.breathe()
    const members = await population.reachedBy(strategy)
    const reached = await matcherOf(strategy, rows, members)
    const result = written === rows ? reached : await matcherOf(strategy, written, members)
    const { match, isPersonal } = asked.action === 'create' ? result : reached
    if (isRow && (asked.user || !isPersonal))
      rowMatches.set(name, match(population.everyone[0] ?? NOBODY) === true)
    if (holdsNow(tracing, strategy))
      matches.set(strategy, (person) =>
        members.has(person)
          ? { reached: reached.match(person), written: result.match(person) }
          : undefined,
      )
  }
  return { matches, rowMatches }
}

/** Gives nothing for a strategy that has nothing to do with the user or role asked about. */
export async function traceStrategy(
  tracing: Tracing,
  strategy: CompiledStrategy,
  matchesRow: boolean | undefined,
): Promise<TracedStrategy | undefined> {
  const { compiled, asked, population } = tracing
  const { user, role } = asked
  const { name, effect, right, actions, userSet } = strategy
  const fromRole = role === undefined ? undefined : roleToSet(compiled, role, userSet)
  const reaches = user
    ? (await population.reachedBy(strategy)).size > 0
    : role === undefined || fromRole !== undefined
  // Asked about a table, "why not?" needs the strategies that pass the user by.
  if ((role !== undefined && !fromRole) || (!reaches && asked.table === undefined)) return undefined

  const lead = user
    ? reaches
      ? userToSet(compiled, user, userSet)
      : []
    : role === undefined
      ? []
      : [{ type: 'role', name: role } as const, ...(fromRole ?? [])]
  return {
    strategy: name,
    effect,
    table: right.table,
    ...(right.rows !== undefined && { rows: right.rows }),
    ...(right.after !== undefined && { after: right.after }),
    ...(right.columns && { columns: right.columns }),
    functions: compiled.policy.strategies?.[name]?.functions ?? [],
    actions,
    path: strategyPath(compiled.policy, name, lead),
    applies: reaches && holdsNow(tracing, strategy),
    ...(matchesRow !== undefined && { matchesRow }),
    reason: reaches
      ? reasonFor(tracing, strategy, matchesRow)
      : `The user is not in the user set ${quoted(userSet)}.`,
  }
}

/** Nothing for a right that has all rows. */
export async function conditionsOf(
  tracing: Tracing,
  relation: Relation,
  isRow: Sql | undefined,
  { rows, after, applies, matchesRow }: TracedStrategy,
): Promise<DecidingCondition[] | undefined> {
  const text = tracing.asked.action === 'create' ? (after ?? rows) : rows
  if (text === undefined) return undefined
  const person = (tracing.asked.user && tracing.population.everyone[0]) ?? NOBODY
  // A missing attribute decides the whole right, whatever the parts of its condition come to.
  const isTested =
    applies && matchesRow !== undefined && completenessOf(tracing, relation, text)(person.user)
  const holds =
    isRow && isTested
      ? async (part: string) =>
          (await matchRow(tracing, relation, isRow, part, [person])).matching.has(person)
      : undefined
  return decidingConditions(tracing.catalog, relation, text, holds)
}

function reasonFor(
  tracing: Tracing,
  strategy: CompiledStrategy,
  matchesRow: boolean | undefined,
): string {
  const {
    now,
    asked: { user, ip },
  } = tracing
  const holds = strategy.when?.({ now, ip }) ?? true
  if (!holds) return 'Its "when" does not hold at this time or address.'
  if (!holdsNow(tracing, strategy)) return 'It needs an address, and none is known.'
  const missing = user
    ? missingParameters(tracing, strategy.right.rows, user).map((name) => `:${name}`)
    : []
  const sentences = [
    `It applies to the user set ${quoted(strategy.userSet)}${holds === true ? '' : ', since no address is known'}.`,
    missing.length > 0
      ? `The user has no ${inWords(missing)}, so its right has ${strategy.effect === 'deny' ? 'every' : 'no'} row.`
      : matchesRow !== undefined && `The row is ${matchesRow ? '' : 'not '}in its right.`,
  ]
  return sentences.filter(Boolean).join(' ')
}
