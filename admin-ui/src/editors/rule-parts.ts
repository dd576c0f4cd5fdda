// An attribute rule in the form that the editor shows: one comparison a line, in nested groups.
import type { AttributeRule, AttributeValue } from '../api/types'
import { COMPARISONS, type Comparison } from '../draft/describe'

export interface Test {
  readonly not: boolean
  readonly attribute: string
  readonly comparison: Comparison
  /** Null until it is filled in. The server refuses that, so a half-made rule grants nothing. */
  readonly value: AttributeValue | readonly AttributeValue[] | null
}

export interface Group {
  readonly not: boolean
  readonly join: 'and' | 'or'
  readonly parts: readonly Part[]
}

export type Part = Test | Group

export const BLANK_TEST: Test = { not: false, attribute: '', comparison: 'equals', value: null }

function partOf(rule: AttributeRule): Part {
  if ('not' in rule) {
    const part = partOf(rule.not)
    return { ...part, not: !part.not }
  }
  if ('and' in rule) return { not: false, join: 'and', parts: rule.and.map(partOf) }
  if ('or' in rule) return { not: false, join: 'or', parts: rule.or.map(partOf) }
  const tests = (Object.keys(COMPARISONS) as Comparison[])
    .filter((comparison) => comparison in rule)
    .map((comparison) => ({
      not: false,
      attribute: rule.attribute,
      comparison,
      value: rule[comparison] ?? null,
    }))
  return tests.length > 1 ? { not: false, join: 'and', parts: tests } : (tests[0] ?? BLANK_TEST)
}

export function groupOf(rule: AttributeRule): Group {
  const part = partOf(rule)
  return 'parts' in part ? part : { not: false, join: 'and', parts: [part] }
}

function ruleOfPart(part: Part): AttributeRule {
  const rule = (
    'parts' in part
      ? { [part.join]: part.parts.map(ruleOfPart) }
      : { attribute: part.attribute, [part.comparison]: part.value }
  ) as AttributeRule
  return part.not ? { not: rule } : rule
}

export function ruleOf(group: Group): AttributeRule | undefined {
  const [first, second] = group.parts
  if (!first) return undefined
  const isOneTest = !second && !('parts' in first) && group.join === 'and' && !group.not
  return ruleOfPart(isOneTest ? first : group)
}
