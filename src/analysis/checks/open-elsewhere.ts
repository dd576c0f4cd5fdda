import { createHash } from 'node:crypto'
import { EVERYONE } from '../../rbac/access'
import { ACTIONS, type Action } from '../../policy/policy'
import type { Finding } from '../findings'
import { type TableStrategy } from '../tables'
import { capitalized, inWords, quoted, theNamed } from '../wording'
import { audiencesOf, GUESTS, inputs, type Audience } from './audiences'
import { about, finding, type TableReview } from './review'

/** One way round a restriction, gathered over all audiences. */
interface Bypass {
  readonly type: 'unprotected' | 'allowed' | 'columns'
  readonly strategies: readonly [limit: TableStrategy, allow?: TableStrategy]
  readonly audience: Audience
  readonly functions: Set<string>
  readonly actions: Set<Action>
  readonly columns: Set<string>
}

/** Rows and columns that some users are kept from on one function, and get on another. */
export async function openElsewhere(review: TableReview): Promise<Finding[]> {
  const { table, compiled } = review
  const forGuests = Object.keys(compiled.policy.functions ?? {}).filter((name) =>
    compiled.takesGuests(name),
  )
  const viewOf = inputs(review)
  const bypasses = new Map<string, Bypass>()
  for (const audience of audiencesOf(review)) {
    await review.breathe()
    const bypass = (
      type: Bypass['type'],
      key: string,
      strategies: Bypass['strategies'],
      functions: readonly string[],
    ): Bypass => {
      const found = bypasses.get(`${type} ${key}`) ?? {
        type,
        strategies,
        audience,
        functions: new Set(),
        actions: new Set(),
        columns: new Set(),
      }
      bypasses.set(`${type} ${key}`, found)
      for (const name of functions) found.functions.add(name)
      return found
    }
    const callable = audience === GUESTS ? forGuests : [...review.callableBy(audience.role)]
    const unnamed = callable.filter((name) => !table.tied.has(name))
    const groups = [
      ...callable.filter((name) => table.tied.has(name)).map((name) => [name]),
      ...(unnamed.length > 0 ? [unnamed] : []),
    ]
    const views = groups.map((functions) => ({ functions, view: viewOf(audience, functions[0]) }))
    const limits = new Map<Action, TableStrategy>()
    const causes = new Map<string, { column: string; cause: TableStrategy }>()
    for (const { view } of views) {
      for (const [action, limit] of view.limits) limits.set(action, limit)
      for (const [column, cause] of view.masks)
        causes.set(`${cause.position} ${column}`, { column, cause })
    }

    for (const { functions, view } of views) {
      const { open, allowsAll, readsRows, masks } = view
      for (const action of open) {
        const limit = limits.get(action)
        if (limit) bypass('unprotected', '', [limit], functions).actions.add(action)
      }
      const limit = limits.get('read')
      if (limit && allowsAll)
        bypass('allowed', allowsAll.name, [limit, allowsAll], functions).actions.add('read')
      for (const { column, cause } of readsRows ? causes.values() : []) {
        if (masks.has(column)) continue
        const found = bypass('columns', cause.name, [cause], functions)
        found.actions.add('read')
        found.columns.add(column)
      }
    }
  }
  return [...bypasses.values()].map((bypass) => describe(review, bypass))
}

function describe(
  review: TableReview,
  { type, strategies: [limit, allow], audience, ...bypass }: Bypass,
): Finding {
  const [functions, columns] = [[...bypass.functions].sort(), [...bypass.columns].sort()]
  const actions = ACTIONS.filter((action) => bypass.actions.has(action))
  const table = quoted(review.table.name)
  const who = audience.set
    ? `the user set ${quoted(audience.set)}`
    : audience.role === EVERYONE
      ? 'any signed-in user'
      : audience === GUESTS
        ? 'guests'
        : `the role ${quoted(audience.role)}`
  const { follows, isWalled } = review.table
  const everyRow = `every row${follows ? ' that its parent permits' : isWalled ? ' of their tenant' : ''}`
  const there = theNamed('function', functions)
  const wording = {
    unprotected: {
      message: `${quoted(limit.name)} limits the rows of ${table} for ${who}, but on ${there} no strategy does: there, limited users may ${inWords(actions)} ${everyRow}.`,
      advice: follows
        ? 'Tie its strategies to those functions too.'
        : `Add ${table} to "protectedTables", or tie its strategies to those functions too.`,
    },
    allowed: {
      message: `${quoted(limit.name)} limits the rows of ${table} for ${who}, but on ${there} the allow ${quoted(allow?.name ?? '')} lets the same users read ${everyRow}.`,
      advice: `If that isn't meant, narrow ${quoted(allow?.name ?? '')}.`,
    },
    columns: {
      message: `${capitalized(theNamed('column', columns))} of ${table}, which ${quoted(limit.name)} hides from ${who}, can be read by the same users on ${there}.`,
      advice:
        limit.effect === 'deny'
          ? `Tie ${quoted(limit.name)} to those functions too, or to "*".`
          : 'Deny the columns on those functions too.',
    },
  }[type]
  // A function that a draft adds to the bypass makes it a new finding.
  const extent = createHash('sha256')
    .update(JSON.stringify([functions, columns]))
    .digest('hex')
    .slice(0, 12)
  return finding(
    [type, type === 'unprotected' ? limit.right.table : (allow ?? limit).name, extent],
    {
      kind: 'open-elsewhere',
      severity: allow ? 'note' : 'warning',
      ...wording,
      ...about(review, allow ? [limit, allow] : [limit]),
      ...(columns.length > 0 && { columns }),
      functions,
      actions,
    },
  )
}
