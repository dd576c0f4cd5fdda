import { ACTIONS, type Action } from '../../policy/policy'
import { cached } from '../../collections'
import {
  allowsColumn,
  closedActions,
  closesRows,
  strategiesOn,
  type GovernedTable,
  type TableStrategy,
} from '../tables'
import type { TableReview } from './review'

/** The holders of one role; if a list or a SQL set is named, those of them who are in it. */
export interface Audience {
  readonly role: string
  readonly set?: string
}

/** Those who call with no user. */
export const GUESTS: Audience = { role: '' }

/** What an audience gets of the table on one function. */
interface AudienceAccess {
  /** The actions that need no allow. */
  readonly open: readonly Action[]
  /** For each action that doesn't reach every row, a strategy that is the cause. */
  readonly limits: ReadonlyMap<Action, TableStrategy>
  /** An allow by which every row is read. */
  readonly allowsAll: TableStrategy | undefined
  readonly readsRows: boolean
  /** The masked columns, and the cause of each. */
  readonly masks: ReadonlyMap<string, TableStrategy>
}

/** Everyone who may call a function that has strategies of its own on the table. */
export function audiencesOf({ table, compiled, users, callableBy }: TableReview): Audience[] {
  const audiences = new Map<string, Audience>()
  const add = (audience: Audience): unknown =>
    audiences.set(`${audience.role}\0${audience.set}`, audience)
  for (const [name, strategies] of table.tied) {
    const callers = compiled.policy.functions?.[name]?.roles ?? []
    for (const role of callers) add({ role })
    if (compiled.takesGuests(name)) add(GUESTS)
    for (const set of new Set([...strategies, ...table.everywhere].map(({ userSet }) => userSet))) {
      if (users.isForGuests(set)) continue
      const holders = users.holders(set)
      if (holders.size === 0) for (const role of callers) add({ role, set })
      for (const role of holders) if (callableBy(role).has(name)) add({ role })
    }
  }
  return [...audiences.values()]
}

/** Gives what an audience gets on a function; with no name, on one that no strategy names. */
export function inputs({
  table,
  users,
}: TableReview): (audience: Audience, functionName?: string) => AudienceAccess {
  const functionOf = cached((name: string | undefined) => {
    const strategies = strategiesOn(table, name)
    const closed = closedActions(table, strategies)
    // Callers with no allow are kept out by the others' strategies, unless the table is protected.
    const closer = table.isProtected
      ? undefined
      : strategies.find((each) => each.effect === 'allow' && closesRows(table, each))
    return { strategies, closed, closer, views: new Map<string, AudienceAccess>() }
  })
  const setsOf = cached(({ role, set }: Audience) =>
    cached(
      (userSet: string) =>
        users.takesIn(userSet, role) || (set !== undefined && users.covers(userSet, set)),
    ),
  )
  return (audience, functionName) => {
    const { strategies, closed, closer, views } = functionOf(functionName)
    const isIn = setsOf(audience)
    const applied = strategies.filter(({ userSet, effect }) =>
      audience === GUESTS
        ? users.isForGuests(userSet) || (effect !== 'allow' && users.isEveryone(userSet))
        : isIn(userSet),
    )
    const key = applied.map(({ position }) => position).join()
    const view = views.get(key) ?? viewOf(table, closed, applied, closer)
    views.set(key, view)
    return view
  }
}

function viewOf(
  table: GovernedTable,
  closed: ReadonlySet<Action>,
  applied: readonly TableStrategy[],
  closer: TableStrategy | undefined,
): AudienceAccess {
  const forAction = cached((action: Action) =>
    applied.filter(({ actions }) => actions.includes(action)),
  )
  const wholeAllow = (action: Action): TableStrategy | undefined =>
    forAction(action).find(({ effect, rows }) => effect === 'allow' && rows === undefined)

  const limits = new Map<Action, TableStrategy>()
  for (const action of table.follows ? ACTIONS : closed) {
    const narrowing = forAction(action).find(({ effect, rows, columns }) =>
      effect === 'deny' ? !columns : effect === 'restrict' && rows !== undefined,
    )
    const allow = forAction(action).find(({ effect }) => effect === 'allow')
    const cause =
      narrowing ?? (!closed.has(action) || wholeAllow(action) ? undefined : (allow ?? closer))
    if (cause) limits.set(action, cause)
  }

  const allows = forAction('read').filter(({ effect }) => effect === 'allow')
  const readsRows = !closed.has('read') || allows.length > 0
  const masks = new Map<string, TableStrategy>()
  const [firstAllow] = allows
  for (const { name } of firstAllow?.columns ? table.relation.columns : []) {
    if (firstAllow && !allows.some((allow) => allowsColumn(table, allow, name)))
      masks.set(name, firstAllow)
  }
  for (const deny of forAction('read')) {
    if (deny.effect === 'deny') for (const column of deny.columns ?? []) masks.set(column, deny)
  }
  const open = ACTIONS.filter((action) => !closed.has(action) && !limits.has(action))
  return {
    open,
    limits,
    allowsAll: limits.has('read') ? undefined : wholeAllow('read'),
    readsRows,
    masks,
  }
}
