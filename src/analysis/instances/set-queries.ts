import { isDate } from 'node:util/types'
import type { User } from '../../rbac/types'
import { and, join, sql, TRUE, type Sql } from '../../sql/fragment'
import { formOf, parameterValue } from '../../strategies/parameters'
import type { Relation } from '../../strategies/schema'
import type { ExampleValue } from '../findings'
import type { Inquiry } from '../inquiry'
import { batchesOf } from './batches'
import { NUMBER } from './people-table'
import type { Person } from './population'

export interface SharedRow {
  readonly person: Person | undefined
  /** Its primary key. */
  readonly row: Record<string, ExampleValue>
}

/** A row that is in both an allow's and a deny's right for one of the people. */
export async function findSharedRow(
  inquiry: Inquiry,
  relation: Relation,
  allowRows: string | undefined,
  denyRows: string | undefined,
  people: readonly Person[],
): Promise<SharedRow | undefined> {
  const { dialect } = inquiry.catalog
  const keys = relation.primaryKey.map(
    (name, at) => `${dialect.quote(relation.name)}.${dialect.quote(name)} AS key_${at}`,
  )
  for await (const { from, conditions, groups } of batchesOf(
    inquiry,
    relation,
    [allowRows, denyRows],
    people,
  )) {
    const [allowed, denied = TRUE] = conditions
    if (!allowed) continue
    const matches = sql`SELECT ${join([NUMBER, ...keys], ', ')} FROM ${from} WHERE ${and([allowed, denied])}`
    // Under a LIMIT, PostgreSQL bets on an early match, and may try each user on each row.
    const [found] = await inquiry.query(
      dialect.name === 'postgres'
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

export function missingParameters(
  { compiled, catalog, now }: Inquiry,
  rows: string | undefined,
  user: User,
): string[] {
  const names =
    rows === undefined ? [] : compiled.condition(rows).parameters.map(({ name }) => name)
  return [...new Set(names)].filter(
    (name) => formOf(parameterValue(name.split('.'), user, now), catalog.dialect).missing,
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
