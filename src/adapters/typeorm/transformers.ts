// A column's transformer knows no masks: `Number(null)` makes a price of 0, and a decryption throws
// on "no access". The guard, in turn, would not know a transformed mask when it comes back. So each
// transformer is wrapped, and lets the current user's masks pass as they are, both ways.
import type { DataSource, ValueTransformer } from 'typeorm'
import { isNull, TextMasks, untransformedTexts } from '../../guard/writes/text-masks'
import type { Column } from '../../catalog/schema'
import type { TableRules } from '../../strategies/table-rules'
import type { ColumnMetadata, RulesOfEntity } from './entities'

interface ColumnMasks {
  isMask(value: unknown): boolean
  /** A text with a mask inside. The guard must see it as it is, and then denies it in every row. */
  isEdited(value: unknown): boolean
  /** A `sql` mask may give anything, and is known only by the texts that it spells out. */
  readonly hasComputed: boolean
}

type Transformers = NonNullable<ColumnMetadata['transformer']>

const originals = new WeakMap<object, Transformers>()
const known = new WeakMap<TableRules, Map<string, ColumnMasks | undefined>>()

export function bypassTransformers(dataSource: DataSource, rulesOf: RulesOfEntity): void {
  const wrapAll = (): void => {
    for (const entity of dataSource.entityMetadatas)
      for (const column of entity.columns) wrap(column, () => masksIn(rulesOf(entity), column))
  }
  wrapAll()
  // Each initialize() builds the metadata anew.
  const { buildMetadatas } = Object.getPrototypeOf(dataSource) as {
    buildMetadatas: (this: DataSource) => Promise<void>
  }
  Object.assign(dataSource, { buildMetadatas: () => buildMetadatas.call(dataSource).then(wrapAll) })
}

function wrap(column: ColumnMetadata, currentMasks: () => ColumnMasks | undefined): void {
  if (!column.transformer) return
  const original = originals.get(column.transformer) ?? column.transformer
  const chain = [original].flat()
  const wrapper: ValueTransformer = {
    to(value: unknown) {
      const masks = currentMasks()
      if (masks?.isMask(value) || masks?.isEdited(value)) return value
      return chain.reduce((sent, each) => each.to(sent) as unknown, value)
    },
    from(value: unknown) {
      const masks = currentMasks()
      if (masks?.isMask(value)) return value
      try {
        return chain.reduceRight((read, each) => each.from(read) as unknown, value)
      } catch (error) {
        if (masks?.hasComputed) return value
        throw error
      }
    },
  }
  originals.set(wrapper, original)
  column.transformer = wrapper
}

function masksIn(
  rules: TableRules | undefined,
  { databaseName }: ColumnMetadata,
): ColumnMasks | undefined {
  if (!rules) return undefined
  let columns = known.get(rules)
  if (!columns) known.set(rules, (columns = new Map<string, ColumnMasks | undefined>()))
  if (!columns.has(databaseName)) {
    const column = rules.governance.catalog.column(rules.relation, databaseName)
    columns.set(databaseName, column && describeMasks(rules, column))
  }
  return columns.get(databaseName)
}

function describeMasks(rules: TableRules, column: Column): ColumnMasks | undefined {
  const texts = TextMasks.of(rules, column)
  const masks = rules.maskCases(column).map(({ mask }) => mask)
  if (!texts && masks.length === 0) return undefined
  const spelt = untransformedTexts(rules, column)
  // Outside a text column, TypeORM parses a text mask into an invalid date, which comes back as null.
  const masksByNull = masks.includes('null') || (masks.length > 0 && column.kind !== 'text')
  return {
    hasComputed: masks.some((mask) => typeof mask === 'object' && 'sql' in mask),
    isEdited: (value) =>
      rules.maskedColumns.includes(column) &&
      column.mapsTo !== 'boolean' &&
      [value].flat().some((text) => texts?.isInside(text)),
    isMask(value) {
      if (value === undefined) return false
      if (isNull(value)) return masksByNull
      // A `simple-array` splits it into a list.
      const text: unknown = Array.isArray(value) && value.length === 1 ? value[0] : value
      if (typeof text !== 'string') return false
      return texts?.isLiteral(text) || texts?.isPartial(text) || spelt.includes(text)
    },
  }
}
