// After a write, TypeORM reads defaults, versions and dates back, and merges them into the entity.
// Where the user may not read them they come as masks, which the next save() would take for values.
// So masks are taken out before the merge: the entity keeps what its caller gave, or has no value.
import type { DataSource, EntityMetadata, InsertResult, ObjectLiteral } from 'typeorm'
import { TRUE } from '../../sql/fragment'
import { defaultMask } from '../../strategies/masks'
import type { TableRules } from '../../strategies/table-rules'
import { AsyncSlot } from '../../engine/async-slot'
import type { ContextStorage } from '../../engine/context'
import type { ColumnMetadata, RulesOfEntity } from './entities'
import { addFilledValues, filledValuesOf, type FilledValues } from './filled-values'
import { keyNullsOf } from './key-nulls'
import { replaceInClass } from './prototypes'
import { sendGeneratedKey, type Upsert } from './upsert-keys'

interface Builder {
  readonly connection?: DataSource
  readonly dataSource?: DataSource
  readonly expressionMap: Upsert & {
    readonly queryType: string
    readonly mainAlias?: { readonly hasMetadata: boolean; readonly metadata: EntityMetadata }
    readonly valuesSet?: ObjectLiteral | ObjectLiteral[]
  }
}

interface ReadBack {
  readonly entity: EntityMetadata
  readonly rules: TableRules
  /** The entities and their generated values, where the rows that are read back may be fewer. */
  readonly byKey: Map<string, ObjectLiteral[]> | undefined
  readonly filled: FilledValues | undefined
  /** The new entities that have not been given the filled values yet. */
  readonly unfilled: Set<ObjectLiteral>
}

type Execute = (this: Builder) => Promise<unknown>
type ReturningColumns = (this: EntityMetadata) => ColumnMetadata[]
type Merge = (
  this: object,
  target: unknown,
  into: ObjectLiteral,
  ...rows: ObjectLiteral[]
) => unknown

const guards = new WeakMap<DataSource, { context: ContextStorage; rulesOf: RulesOfEntity }>()
const reading = new AsyncSlot<ReadBack>()
/** For each new row's generated values, the columns whose default the user could not read. */
const unread = new WeakMap<ObjectLiteral, readonly ColumnMetadata[]>()

export function guardReadBack(
  dataSource: DataSource,
  context: ContextStorage,
  rulesOf: RulesOfEntity,
): void {
  guards.set(dataSource, { context, rulesOf })
  const builder = (): ReturnType<DataSource['createQueryBuilder']> =>
    dataSource.createQueryBuilder()
  for (const each of [builder().insert(), builder().update(), builder().softDelete()])
    replaceInClass(each, 'execute', guardedExecute)
  replaceInClass(dataSource.manager, 'merge', guardedMerge)
}

function guardedExecute(original: Execute): Execute {
  return function () {
    const source = this.dataSource ?? this.connection
    const guard = source && guards.get(source)
    const { mainAlias, valuesSet } = this.expressionMap
    const parent = guard?.context.operation
    if (!source || !guard || !parent || !mainAlias?.hasMetadata) return original.call(this)

    const entity = mainAlias.metadata
    const rules = rulesIfKnown(guard.rulesOf, entity)
    const { queryType, onUpdate } = this.expressionMap
    const fills = queryType === 'insert' && rules !== undefined && rules.fills.size > 0
    const marksEntityWrite = fills || entity.relationsWithJoinColumns.length > 0
    const rows = ([] as ObjectLiteral[]).concat(valuesSet ?? [])
    const keyNulls = marksEntityWrite ? keyNullsOf(entity, rows) : undefined
    const { userContext, persists } = parent
    const execute = (): Promise<unknown> =>
      marksEntityWrite && (!persists || keyNulls || parent.keyNulls)
        ? guard.context.run({ userContext, parent, persists, writesEntity: true, keyNulls }, () =>
            original.call(this),
          )
        : original.call(this)
    if (!rules || (rules.isOpen('read') && !fills)) return reading.run(undefined, execute)
    const mayShift =
      rows.length > 1 &&
      rules.rows('read') !== TRUE &&
      !source.driver.isReturningSqlSupported('insert')
    const byKey = mayShift
      ? new Map(rows.map((row) => [keyOf(entity, row) ?? '', [row]]))
      : undefined
    sendGeneratedKey(this.expressionMap, entity, rules)
    const grant = parent.userContext?.grant
    // An upsert's row may turn out to be an old one, with values of its own.
    const filled = fills && grant && !onUpdate ? filledValuesOf(entity, rules, grant) : undefined
    if (filled) replaceInClass(entity, 'getInsertionReturningColumns', withFilledColumns)
    const unfilled = new Set(filled ? rows : [])
    const writing = reading.run({ entity, rules, byKey, filled, unfilled }, execute)
    if (queryType !== 'insert') return writing
    return writing.then((result) => {
      noteUnread(entity, rows, result as InsertResult, filled)
      return result
    })
  }
}

function withFilledColumns(original: ReturningColumns): ReturningColumns {
  return function () {
    const { entity, filled = [] } = reading.get() ?? {}
    const unknown = [...filled].flatMap(([column, value]) => (value === undefined ? [column] : []))
    return [...new Set([...original.call(this), ...(entity === this ? unknown : [])])]
  }
}

/** Rules that can't be made refuse the statement itself, where that is recorded. */
function rulesIfKnown(rulesOf: RulesOfEntity, entity: EntityMetadata): TableRules | undefined {
  try {
    return rulesOf(entity)
  } catch {
    return undefined
  }
}

const hasDefault = (column: ColumnMetadata): boolean =>
  (column.default ?? column.asExpression) !== undefined ||
  column.isGenerated ||
  column.isCreateDate ||
  column.isUpdateDate ||
  column.isVersion

function noteUnread(
  entity: EntityMetadata,
  rows: ObjectLiteral[],
  result: InsertResult,
  filled?: FilledValues,
): void {
  const generable = entity.columns.filter((column) => hasDefault(column) || filled?.has(column))
  result.generatedMaps.forEach((generated, index) => {
    const columns = generable.filter(
      (column) => column.getEntityValue(rows[index] ?? {}) === undefined,
    )
    if (columns.length > 0) unread.set(generated, columns)
  })
}

function guardedMerge(original: Merge): Merge {
  return function (target, into, ...rows) {
    const [row] = rows
    const readBack = reading.get()
    if (row && readBack && readBack.entity.target === target) {
      for (const owner of ownersOf(readBack, into, row)) {
        removeMasks(readBack, owner, row)
        if (readBack.filled && readBack.unfilled.delete(owner))
          addFilledValues(readBack.filled, owner, row)
        original.call(this, target, owner, ...rows)
      }
      return into
    }
    const merged = original.call(this, target, into, ...rows)
    // save() has just set these to null, as if they had no default.
    for (const column of (row && unread.get(row)) ?? [])
      if (column.getEntityValue(into) === null) column.setEntityValue(into, undefined)
    return merged
  }
}

/** With no RETURNING, TypeORM pairs new rows with entities by position, and a hidden row shifts them. */
function ownersOf(readBack: ReadBack, into: ObjectLiteral, row: ObjectLiteral): ObjectLiteral[] {
  const { entity, byKey } = readBack
  const [own, other] = [keyOf(entity, into), keyOf(entity, row)]
  if (!byKey || other === undefined) return [into]
  const owners = byKey.get(other) ?? []
  if (own !== undefined && own !== other) return owners
  byKey.set(other, [...new Set([...owners, into, row])])
  return [into]
}

function keyOf({ primaryColumns }: EntityMetadata, row: ObjectLiteral): string | undefined {
  const parts = primaryColumns.map((column): unknown => column.getEntityValue(row))
  if (parts.some((part) => part === undefined || part === null)) return undefined
  return JSON.stringify(
    parts.map((part) => (typeof part === 'object' ? part : (part as string | number).toString())),
  )
}

function removeMasks({ entity, rules }: ReadBack, into: ObjectLiteral, row: ObjectLiteral): void {
  const { maskLiteral } = rules.shape.policy.settings
  for (const mapped of entity.columns) {
    const value: unknown = mapped.isPrimary ? undefined : mapped.getEntityValue(row)
    const column = rules.governance.catalog.column(rules.relation, mapped.databaseName)
    if (value === undefined || !column) continue
    // A row that the user may not read at all comes with the default masks.
    const masks = rules.maskedColumns.includes(column) ? rules.maskCases(column) : []
    const isUnknown = masks.some(({ mask }) => mask !== 'null' && mask !== defaultMask(column))
    const isTrulyNull = !hasDefault(mapped) && (mapped.getEntityValue(into) ?? null) === null
    const isMask = value === null ? !isTrulyNull : isUnknown || value === maskLiteral
    if (isMask && (masks.length > 0 || rules.rows('read') !== TRUE))
      mapped.setEntityValue(row, undefined)
  }
}
