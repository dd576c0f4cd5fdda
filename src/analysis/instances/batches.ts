import { isDate } from 'node:util/types'
import type { Dialect } from '../../sql/dialect'
import { join, sql, TRUE, value, type Slot, type Sql } from '../../sql/fragment'
import { driverValue } from '../../strategies/bind'
import { BoundCondition } from '../../strategies/conditions/bound-condition'
import { parameterTypes } from '../../strategies/conditions/parameter-types'
import { formOf, MISSING, parameterValue } from '../../strategies/conditions/parameters'
import type { Column, Relation } from '../../catalog/schema'
import { groupBy } from '../../collections'
import type { Inquiry } from '../inquiry'
import { peopleTable, type Field } from './people-table'
import { attributesOf, type Person } from './population'

/** Conditions, joined to a table of many people's parameters, so that one query tries them all. */
interface Batch {
  /** The governed table, and the people's. */
  readonly from: Sql
  /** Undefined where these people lack a parameter. */
  readonly conditions: readonly (Sql | undefined)[]
  /** The people behind each row's number: those with equal parameters share a row. */
  readonly groups: readonly (readonly Person[])[]
}

type GrantSlot = Extract<Slot, { grantValue: number }> & { readonly item?: number }

// SQLite takes 32,766 values in a statement, and 2,000 columns in a table.
const MOST_VALUES = 30_000
const MOST_FIELDS = 500

/** `source` is the table, or a query of some of its rows. */
export async function* batchesOf(
  inquiry: Inquiry,
  relation: Relation,
  texts: readonly (string | undefined)[],
  people: readonly Person[],
  source: Sql = [inquiry.catalog.qualified(relation)],
): AsyncIterable<Batch> {
  const { compiled, catalog, now } = inquiry
  const { dialect } = catalog
  const parsed = texts.map((text) => (text === undefined ? undefined : compiled.condition(text)))
  const names = [
    ...new Set(parsed.flatMap((condition) => condition?.parameters.map(({ name }) => name) ?? [])),
  ]
  const paths = names.map((name) => name.split('.'))
  const table = sql`${source} AS ${dialect.quote(relation.name)}`
  const used = parsed.flatMap((condition) => (condition ? [[condition, relation] as const] : []))
  const types = parameterTypes(names, used, catalog)
  const entries = people.map((person) => {
    const values = paths.map((path) => parameterValue(path, attributesOf(person.user), now))
    return { person, values, forms: values.map((each, at) => formOf(each, types[at] ?? [])) }
  })
  // A pasted list is no cell of the people's table, so each of its items gets one.
  const cellsOf = (found: unknown): number | undefined =>
    dialect.lists.arePasted && Array.isArray(found) ? found.length : undefined
  const formsKey = ({ values, forms }: (typeof entries)[number]): string =>
    values.map((each, at) => `${forms[at]?.key}${typeof each}${cellsOf(each)}`).join()

  // The SQL depends on the parameters' forms.
  for (const alike of groupBy(entries, formsKey).values()) {
    const [{ forms, values: sample }] = alike
    const byItem = (part: string | Slot): Sql => {
      const length = isGrantSlot(part) ? cellsOf(sample[part.grantValue]) : undefined
      if (!isGrantSlot(part) || length === undefined) return [part]
      return join(
        Array.from({ length }, (_, item): GrantSlot[] => [{ ...part, item }]),
        ', ',
      )
    }
    const bound = parsed.map(
      (condition) =>
        condition &&
        new BoundCondition(condition, relation, catalog, (name) => {
          const index = names.indexOf(name)
          return [index, forms[index] ?? MISSING]
        }),
    )
    const rendered = bound.map((each) =>
      !each
        ? TRUE
        : each.isComplete
          ? each.render({ alias: relation.name }).flatMap(byItem)
          : undefined,
    )
    const slotCount = rendered.flatMap((each) => each?.filter(isGrantSlot) ?? []).length
    const comparedWith = names.map((name): (Column | undefined)[] =>
      parsed.flatMap(
        (condition, at) =>
          condition?.parameters
            .filter((use) => use.name === name)
            .map((use) => bound[at]?.comparedColumn(use)) ?? [],
      ),
    )

    const distinct = [
      ...groupBy(alike, ({ values }) =>
        values.map((each, at) => (forms[at]?.missing ? '' : keyOf(each))).join(),
      ).values(),
    ]
    const size = slotCount > MOST_FIELDS ? 1 : Math.floor(MOST_VALUES / Math.max(1, slotCount))
    for (let start = 0; start < distinct.length; start += size) {
      await inquiry.breathe()
      const groups = distinct.slice(start, start + size)
      const valuesAt = (slot: GrantSlot): unknown[] =>
        groups.map(([{ values }]) => slotValue(slot, values, dialect))
      const fields: Field[] = []
      let place = 0
      const conditions = rendered.map((condition) =>
        condition?.flatMap((part) => {
          if (!isGrantSlot(part)) return [part]
          const values = valuesAt(part)
          const field = {
            name: `data_rbac_${++place}`,
            place,
            values,
            comparedWith: comparedWith[part.grantValue] ?? [],
          }
          if (values.every((each) => each === values[0])) return value(values[0])
          fields.push(field)
          return [
            dialect.analysis.columnsImposeCollation ? `coalesce(${field.name}, NULL)` : field.name,
          ]
        }),
      )
      const tests = join(
        rendered.filter((each) => each !== undefined),
        ' AND ',
      )
      const original = sql`${table} WHERE 1 = 0 AND ${tests.map((part) => (isGrantSlot(part) ? { value: null } : part))}`
      const from = sql`${table}, ${await peopleTable(inquiry, fields, original)}`
      const peopleOf = groups.map((group) => group.map(({ person }) => person))
      yield { from, conditions, groups: fields.length > 0 ? peopleOf : [peopleOf.flat()] }
    }
  }
}

function isGrantSlot(part: string | Slot): part is GrantSlot {
  return typeof part !== 'string' && 'grantValue' in part
}

function slotValue(
  { grantValue, item, ...conversion }: GrantSlot,
  values: readonly unknown[],
  dialect: Dialect,
): unknown {
  const found = item === undefined ? values[grantValue] : (values[grantValue] as unknown[])[item]
  return driverValue(found, dialect, conversion)
}

function keyOf(found: unknown): string {
  if (Array.isArray(found)) return `[${found.map(keyOf).join()}]`
  return typeof found === 'bigint'
    ? `${found}n`
    : `${isDate(found) ? 'date' : ''}${JSON.stringify(found)}`
}
