import { isDate } from 'node:util/types'
import type { User } from '../../rbac/types'
import { and, join, sql, TRUE, type Sql } from '../../sql/fragment'
import { BoundCondition } from '../../strategies/conditions/bound-condition'
import { parameterTypes } from '../../strategies/conditions/parameter-types'
import { formOf, isMissing, MISSING, parameterValue } from '../../strategies/conditions/parameters'
import type { Relation } from '../../catalog/schema'
import { cachedPairs } from '../../collections'
import type { ExampleValue } from '../findings'
import type { Inquiry } from '../inquiry'
import { batchesOf } from './batches'
import { NUMBER } from './people-table'
import { attributesOf, type Person } from './population'

export interface SharedRow {
  readonly person: Person | undefined
  /** Its primary key. */
  readonly row: Record<string, ExampleValue>
}

/** So many rows can be tried with every user, index or no index. */
const FEW_ROWS = 2000

export interface SharedRowSearch {
  readonly relation: Relation
  readonly allowRows: string | undefined
  readonly denyRows: string | undefined
  readonly people: readonly Person[]
}

/** Gives a function that finds a row in both an allow's and a deny's right, for one of the people. */
export function sharedRowFinder(
  inquiry: Inquiry,
): (search: SharedRowSearch) => Promise<SharedRow | undefined> {
  const { dialect } = inquiry.catalog
  const fewRowsOf = cachedPairs((relation: Relation, rows: string | undefined) =>
    fewRows(inquiry, relation, rows),
  )

  return async ({ relation, allowRows, denyRows, people }) => {
    const keys = relation.primaryKey.map(
      (name, at) => `${dialect.quote(relation.name)}.${dialect.quote(name)} AS key_${at}`,
    )
    const source = (await fewRowsOf(relation, denyRows)) ?? (await fewRowsOf(relation, allowRows))
    for await (const { from, conditions, groups } of batchesOf(
      inquiry,
      relation,
      [allowRows, denyRows],
      people,
      source,
    )) {
      const [allowed, denied = TRUE] = conditions
      if (!allowed) continue
      const matches = sql`SELECT ${join([NUMBER, ...keys], ', ')} FROM ${from} WHERE ${and([allowed, denied])}`
      // Under a LIMIT, PostgreSQL bets on an early match, and may try each user on each row.
      const [found] = await inquiry.query(
        dialect.analysis.estimatesMatches
          ? sql`WITH data_rbac_matches AS MATERIALIZED (${matches}) SELECT * FROM data_rbac_matches LIMIT 1`
          : sql`${matches} LIMIT 1`,
      )
      if (!found) continue
      const row = Object.fromEntries(
        relation.primaryKey.map((name, at) => [name, asJson(found[`key_${at}`])]),
      )
      return { person: groups[Number(found[NUMBER])]?.[0], row }
    }
    return undefined
  }
}

/**
 * A query of a condition's rows, if they are few and the same for everyone. MySQL and SQLite can't
 * guess that they are few, and would go through the whole table user by user.
 */
async function fewRows(
  inquiry: Inquiry,
  relation: Relation,
  rows: string | undefined,
): Promise<Sql | undefined> {
  const { catalog, compiled } = inquiry
  if (rows === undefined || catalog.dialect.analysis.estimatesMatches) return undefined
  const condition = compiled.condition(rows)
  // `*` would leave out an invisible column.
  if (
    condition.parameters.length > 0 ||
    condition.hasSlip ||
    relation.columns.some(({ invisible }) => invisible)
  )
    return undefined
  const bound = new BoundCondition(condition, relation, catalog, () => [0, MISSING])
  const from = sql`FROM ${catalog.qualified(relation)} AS ${catalog.dialect.quote(relation.name)} WHERE ${bound.render({ alias: relation.name })}`
  const [counted] = await inquiry.query(
    sql`SELECT count(*) AS n FROM (SELECT 1 ${from} LIMIT ${String(FEW_ROWS + 1)}) AS sample`,
  )
  return Number(counted?.n) > FEW_ROWS
    ? undefined
    : sql`(SELECT * ${from} ${catalog.dialect.fence})`
}

export interface RowMatch {
  readonly matching: ReadonlySet<Person>
  /** Those who lack a parameter of the condition. */
  readonly lacking: ReadonlySet<Person>
}

/** For which of the people one row, picked by `isRow`, satisfies a condition. */
export async function matchRow(
  inquiry: Inquiry,
  relation: Relation,
  isRow: Sql,
  rows: string,
  people: readonly Person[],
): Promise<RowMatch> {
  const [matching, lacking] = [new Set<Person>(), new Set<Person>()]
  for await (const { from, conditions, groups } of batchesOf(inquiry, relation, [rows], people)) {
    const [condition] = conditions
    const found = condition
      ? await inquiry.query(sql`SELECT ${NUMBER} FROM ${from} WHERE ${and([isRow, condition])}`)
      : []
    for (const row of found)
      for (const person of groups[Number(row[NUMBER])] ?? []) matching.add(person)
    for (const person of condition ? [] : groups.flat()) lacking.add(person)
  }
  return { matching, lacking }
}

/** Gives a test of whether a condition can be tried for a user, or else fails closed. */
export function completenessOf(
  { compiled, catalog, now }: Inquiry,
  relation: Relation,
  rows: string,
): (user: User) => boolean {
  const condition = compiled.condition(rows)
  const names = [...new Set(condition.parameters.map(({ name }) => name))]
  const types = parameterTypes(names, [[condition, relation]], catalog)
  const answers = new Map<string, boolean>()
  return (user) => {
    const forms = names.map((name, at) =>
      formOf(parameterValue(name.split('.'), attributesOf(user), now), types[at] ?? []),
    )
    const key = JSON.stringify(forms.map((form) => form.key))
    const answer =
      answers.get(key) ??
      new BoundCondition(condition, relation, catalog, (name) => [
        0,
        forms[names.indexOf(name)] ?? MISSING,
      ]).isComplete
    answers.set(key, answer)
    return answer
  }
}

export function missingParameters(
  { compiled, now }: Inquiry,
  rows: string | undefined,
  user: User,
): string[] {
  const names =
    rows === undefined ? [] : compiled.condition(rows).parameters.map(({ name }) => name)
  return [...new Set(names)].filter((name) =>
    isMissing(parameterValue(name.split('.'), attributesOf(user), now)),
  )
}

function asJson(stored: unknown): ExampleValue {
  if (typeof stored === 'number' || typeof stored === 'boolean' || stored === null) return stored
  if (Buffer.isBuffer(stored)) return stored.toString('hex')
  if (isDate(stored)) return stored.toJSON()
  return typeof stored === 'string' || typeof stored === 'bigint'
    ? String(stored)
    : JSON.stringify(stored)
}
