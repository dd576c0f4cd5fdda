import { messageOf } from '../../errors'
import type { Relation } from '../../catalog/schema'
import { about, finding, type TableReview } from '../checks/review'
import { appliesWherever, overlapOf, type Overlap } from '../checks/overlaps'
import { cached } from '../../collections'
import type { Finding } from '../findings'
import type { Inquiry } from '../inquiry'
import { strategyPath, userToSet } from '../paths'
import { neighboursOf, type TableStrategy } from '../tables'
import { inWords, quoted } from '../wording'
import type { Person, Population } from './population'
import { missingParameters, sharedRowFinder, type SharedRow } from './set-queries'

/** An allow and a deny that conflict if a real user and a real row are in both. */
interface PossibleConflict {
  readonly review: TableReview
  readonly relations: readonly Relation[]
  readonly allow: TableStrategy
  readonly deny: TableStrategy
  readonly overlap: Overlap
}

export function suspectsOf(
  review: TableReview,
  relations: readonly Relation[],
): PossibleConflict[] {
  const allows = review.table.strategies.filter(({ effect }) => effect === 'allow')
  return allows.flatMap((allow) =>
    neighboursOf(review.table, allow).flatMap((deny) => {
      const overlap = deny.effect === 'deny' && overlapOf(review, allow, deny)
      return overlap ? [{ review, relations, allow, deny, overlap }] : []
    }),
  )
}

/** Gives a function that looks for a real user and a real row in both strategies of a candidate. */
export function instanceFinder(
  inquiry: Inquiry,
  population: Population,
): (candidate: PossibleConflict) => Promise<Finding | undefined> {
  const findSharedRow = sharedRowFinder(inquiry)
  const lackingFor = cached(
    (rows: string | undefined) =>
      new Set(
        population.everyone.filter(({ user }) => missingParameters(inquiry, rows, user).length > 0),
      ),
  )
  const answers = new Map<string, Promise<SharedRow | undefined>>()

  return async (candidate) => {
    const { review, relations, allow, deny, overlap } = candidate
    const { access, policy } = review.compiled
    const functions = overlap.functions.includes('*')
      ? Object.keys(policy.functions ?? {})
      : overlap.functions
    try {
      let people = await population.inBoth(allow.userSet, deny.userSet)
      if (people.length > 0 && review.rows.areDisjoint(allow.rows, deny.rows)) {
        // Logic took it that users have every parameter. Without one, a deny takes every row.
        const lacking = lackingFor(deny.rows)
        people = lacking.size > 0 ? people.filter((person) => lacking.has(person)) : []
      }
      const opens = cached((role: string) => functions.some((name) => access.mayCall([role], name)))
      people = people.filter(({ roles }) => opens('*') || [...roles].some(opens))

      for (const relation of people.length > 0 ? relations : []) {
        const isPersonal = [allow, deny].some(
          ({ rows }) => rows !== undefined && review.compiled.condition(rows).parameters.length > 0,
        )
        const key = JSON.stringify([
          relation.schema,
          relation.name,
          allow.rows,
          deny.rows,
          isPersonal && [allow.userSet, deny.userSet, overlap.functions],
        ])
        const answer =
          answers.get(key) ??
          findSharedRow({ relation, allowRows: allow.rows, denyRows: deny.rows, people })
        answers.set(key, answer)
        const found = await answer
        const person = isPersonal ? found?.person : people[0]
        if (found && person) return describe(candidate, relation, person, found.row)
      }
      return undefined
    } catch (error) {
      await review.assertReachable()
      return unanswered(candidate, error)
    }
  }
}

function describe(
  { review, allow, deny, overlap }: PossibleConflict,
  relation: Relation,
  { user, roles }: Person,
  row: SharedRow['row'],
): Finding {
  const { compiled, catalog } = review
  const table = catalog.policyName(relation)
  const missing = missingParameters(review, deny.rows, user).map((name) => `:${name}`)
  const isWhole =
    appliesWherever(review, deny, allow) &&
    (missing.length > 0 || review.rows.covers(deny.rows, allow.rows))
  const key = Object.entries(row).map(([column, value]) => `${column} = ${value}`)
  const which =
    key.length > 0
      ? `the row of ${quoted(table)} with ${inWords(key)}`
      : `a row of ${quoted(table)}`
  const cause =
    missing.length > 0 ? ` The user has no ${inWords(missing)}, so the deny takes every row.` : ''
  return finding([allow.name, deny.name], {
    kind: 'instance',
    severity: isWhole ? 'warning' : 'note',
    message: `The user ${quoted(String(user.id))} gets both the allow ${quoted(allow.name)} and the deny ${quoted(deny.name)}, and ${which} is in both rights.${cause} The deny wins${isWhole ? ', and leaves this user nothing of the allow' : ''}.`,
    advice:
      missing.length > 0
        ? 'Give the user the missing attribute.'
        : `If that isn't meant, take the user out of ${quoted(deny.userSet)}, or narrow ${quoted(deny.name)}.`,
    strategies: [allow.name, deny.name],
    paths: [allow, deny].map(({ name, userSet }) =>
      strategyPath(compiled.policy, name, userToSet(compiled, user, userSet)),
    ),
    table,
    ...(overlap.columns && { columns: overlap.columns }),
    functions: overlap.functions.filter(
      (name) => name === '*' || compiled.access.mayCall(roles, name),
    ),
    actions: overlap.actions,
    user: typeof user.id === 'number' ? user.id : String(user.id),
    ...(key.length > 0 && { row }),
  })
}

function unanswered({ review, allow, deny, overlap }: PossibleConflict, error: unknown): Finding {
  return finding([allow.name, deny.name], {
    kind: 'undecided',
    severity: 'note',
    message: `The database couldn't tell whether the allow ${quoted(allow.name)} and the deny ${quoted(deny.name)} meet in a real user and row: ${messageOf(error).replace(/\.$/, '')}.`,
    advice:
      'Check that the attributes fit the columns that they are compared with. If the query took too long, add an index, or try fewer users.',
    ...about(review, [allow, deny]),
    functions: overlap.functions,
    actions: overlap.actions,
  })
}
