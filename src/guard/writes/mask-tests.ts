// Conditions that compare a value sent for a cell with what the user reads there. None reads more
// of the cell than the user may, since its outcome can show as a denial.

import type { Dialect } from '../../sql/dialect'
import { and, FALSE, notTrue, or, sql, TRUE, type Sql } from '../../sql/fragment'
import type { RowName } from '../../strategies/conditions/bound-condition'
import { constantOf, type CellMask, type MaskedWhere } from '../../strategies/masks'
import type { Column } from '../../catalog/schema'
import type { TableRules } from '../../strategies/table-rules'
import { likenessOf, type Likeness } from './computed-masks'
import { isTextMask, type SentValue } from './sent-values'
import {
  isNullInSql,
  isOneOf,
  MIN_DISTINCTIVE_LENGTH,
  TextMasks,
  untransformedTexts,
} from './text-masks'

export class MaskTests {
  private readonly texts: TextMasks | undefined
  /** Each holds only where no earlier one does, so it is the mask that the user gets. */
  private readonly cases: readonly MaskedWhere[]
  readonly isMasked: Sql

  constructor(
    private readonly rules: TableRules,
    private readonly column: Column,
    private readonly row: RowName,
  ) {
    const cases = rules.maskCases(column, row)
    const whens = cases.map(({ when }) => when)
    this.texts = TextMasks.of(rules, column)
    this.isMasked = or(whens)
    this.cases = cases.map(({ when, mask }, index) => ({
      when: and([notTrue(or(whens.slice(0, index))), when]),
      mask,
    }))
  }

  private get dialect(): Dialect {
    return this.rules.governance.catalog.dialect
  }

  /** Where the value is the cell's mask, sent back untouched. */
  isSentBack(sent: SentValue): Sql {
    const { column, rules, texts } = this
    if (isTextMask(sent)) return TRUE
    if (sent.kind === 'default') return FALSE
    const isExpression = sent.kind === 'expression'
    const mayBeText = column.mapsTo === 'json' || rules.readsAsText(column)
    const isNull = this.isNull(sent)
    // A text mask that was parsed as a number or a date comes back as NULL.
    const isMisread = column.kind === 'text' ? FALSE : isNull
    return or([
      isExpression && texts && mayBeText ? texts.test(sent.sql, this.dialect) : FALSE,
      ...this.cases.map(({ when, mask }) => {
        if (mask === 'null') return and([when, or([isNull, this.standsForNull(sent)])])
        const computed = this.computed(mask)
        return and([when, computed ? this.isComputedMask(computed, sent) : isMisread])
      }),
    ])
  }

  /** Where the value is made from the cell's mask, so that storing or dropping it would lose one. */
  isEditedMask(sent: SentValue): Sql {
    const { column } = this
    if (sent.kind === 'edited') return this.deniesEdits
    if (sent.kind === 'partial') return this.hasOtherEnding(sent)
    if (sent.kind === 'literal' || sent.kind === 'null' || sent.kind === 'default') return FALSE
    const edits = this.cases.map(({ when, mask }) => {
      const computed = this.computed(mask)
      if (!computed) return FALSE
      // The parts of a document that the mask left out are missing from every edit of it.
      const isEdit =
        column.transformed || sent.kind === 'document'
          ? TRUE
          : or([this.likeness(computed, sent).isInDoubt, this.hasInside(computed, sent)])
      return and([when, isEdit, notTrue(this.isComputedMask(computed, sent))])
    })
    const isUntransformed = isOneOf(sent.sql, untransformedTexts(this.rules, column), this.dialect)
    return or([...edits, and([isUntransformed, notTrue(this.isSentBack(sent))])])
  }

  /** Where a text with a mask inside is denied. It has passed no transformer, so no row may store it. */
  get deniesEdits(): Sql {
    return this.column.transformed ? TRUE : this.isMasked
  }

  isNull({ kind, sql: value }: SentValue): Sql {
    if (kind === 'expression') return isNullInSql(value, this.column, this.dialect)
    return kind === 'null' ? TRUE : FALSE
  }

  private standsForNull({ kind, sql: value }: SentValue): Sql {
    const text = this.column.nullComesBackAs
    return text === undefined || kind === 'null' ? FALSE : isOneOf(value, [text], this.dialect)
  }

  same(cell: Sql, sent: SentValue): Sql {
    if (sent.kind === 'null') return sql`((${cell}) IS NULL)`
    return likenessOf(this.column, this.dialect, { mask: cell, cell, sent: sent.sql }).isSame
  }

  /** The SQL of a `sql` mask, unless it is a text that is known as the literal is. */
  private computed(mask: CellMask): Sql | undefined {
    if (typeof mask !== 'object' || !('sql' in mask)) return undefined
    return this.texts?.isLiteral(constantOf(mask.sql)) && this.column.kind !== 'text'
      ? undefined
      : mask.sql
  }

  private isComputedMask(mask: Sql, sent: SentValue): Sql {
    const { isSame, isUnparsed } = this.likeness(mask, sent)
    return or([and([this.isNull(sent), isUnparsed]), sent.kind === 'null' ? FALSE : isSame])
  }

  private likeness(mask: Sql, sent: SentValue): Likeness {
    const cell = this.rules.cell(this.column, this.row) ?? mask
    return likenessOf(this.column, this.dialect, { mask, cell, sent: sent.sql })
  }

  private hasInside(mask: Sql, sent: SentValue): Sql {
    if (this.column.kind !== 'text') return FALSE
    const [part, whole] = [this.dialect.asText(mask), this.dialect.asText(sent.sql)]
    const isDistinctive = sql`(LENGTH(${part}) >= ${String(MIN_DISTINCTIVE_LENGTH)})`
    return and([isDistinctive, sql`(REPLACE(${whole}, ${part}, '') <> ${whole})`])
  }

  /**
   * True if the sent mask ends differently from the one shown, as `*******9999` does from 5678. False
   * for a fully masked cell, or a denial would reveal its ending.
   */
  private hasOtherEnding(sent: SentValue): Sql {
    const { rules, column, row, dialect } = this
    const showsNothing = this.cases.flatMap(({ when, mask }) =>
      typeof mask === 'object' && 'keepLast' in mask ? [] : [when],
    )
    const fewest = Math.min(...(this.texts?.counts ?? []))
    const ending = (text: Sql): Sql => dialect.keepLast(dialect.asText(text), fewest)
    const shown = rules.cell(column, row) ?? rules.stored(column.name, row)
    return and([notTrue(or(showsNothing)), notTrue(dialect.same(ending(shown), ending(sent.sql)))])
  }
}
