// What a rule does, in the words of a grid's cell.
import type { Right } from '../api/types'
import { t } from '../i18n/t'
import { someOf } from '../shell/words'
import type { Target } from '../sql/clauses'
import { describeCondition } from '../sql/describe-condition'
import { readCondition } from '../sql/read-condition'
import type { Rule } from './rules'

function conditionWords(
  { rows, description }: Right,
  name: string,
  target: Target,
): string | undefined {
  if (rows === undefined) return undefined
  const condition = readCondition(rows, target)
  return condition
    ? describeCondition(condition)
    : t('“{{name}}” holds', { name: description ?? name })
}

export function describeRows({ strategy, right }: Rule, target: Target): string {
  const condition = conditionWords(right, strategy.right, target)
  if (strategy.effect === 'deny' && right.columns) {
    const columns = someOf(right.columns)
    if (typeof right.mask === 'object') {
      return condition
        ? t('{{columns}} partly masked where {{condition}}', { columns, condition })
        : t('{{columns}} partly masked', { columns })
    }
    return condition
      ? t('Without {{columns}} where {{condition}}', { columns, condition })
      : t('Without {{columns}}', { columns })
  }
  if (!condition)
    return { allow: t('All rows'), restrict: t('No limit'), deny: t('No rows') }[strategy.effect]
  if (strategy.effect === 'allow') return t('Rows where {{condition}}', { condition })
  return strategy.effect === 'restrict'
    ? t('Only where {{condition}}', { condition })
    : t('Never where {{condition}}', { condition })
}
