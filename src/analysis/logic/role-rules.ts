import type { AttributeRule, AttributeTest, AttributeValue, Role } from '../../rbac/types'
import {
  both,
  compared,
  either,
  EQUAL,
  GREATER,
  LESS,
  negate,
  opaqueVariable,
  opposite,
  outcomeOf,
  type Formula,
  type Truth,
  type Variable,
} from './formula'
import { NULL, numberScale, rankedScale, type Scale } from './scale'
import { isImpossible } from './search'
import { cached } from '../../collections'

export interface RoleRules {
  isImpossible(role: string): boolean
  /** The other roles whose rules can't be satisfied without satisfying this role's. */
  implying(role: string): readonly string[]
}

const BOUNDS = [
  ['gt', GREATER],
  ['gte', GREATER | EQUAL],
  ['lt', LESS],
  ['lte', LESS | EQUAL],
] as const

export function reasonOnRules(roles: Readonly<Record<string, Role>>): RoleRules {
  const rules = Object.entries(roles).flatMap(([name, { rule }]) => (rule ? [{ name, rule }] : []))
  const translate = translator(rules.flatMap(({ rule }) => testsOf(rule)))
  const holds = new Map(rules.map(({ name, rule }) => [name, translate(rule).isTrue]))
  const cannotHold = cached((role: string) => isImpossible(holds.get(role) ?? true))
  const attributes = new Map(
    rules.map(({ name, rule }) => [name, new Set(testsOf(rule).map(({ attribute }) => attribute))]),
  )

  return {
    isImpossible: cannotHold,
    implying: cached((role: string) => {
      const conclusion = holds.get(role)
      if (conclusion === undefined) return []
      const failing = negate(conclusion)
      const tested = [...(attributes.get(role) ?? [])]
      const implies = (other: string, premise: Formula): boolean =>
        tested.some((attribute) => attributes.get(other)?.has(attribute)) &&
        !cannotHold(other) &&
        isImpossible(premise, failing)
      return [...holds].flatMap(([other, premise]) =>
        other !== role && implies(other, premise) ? [other] : [],
      )
    }),
  }
}

function testsOf(rule: AttributeRule): AttributeTest[] {
  if ('attribute' in rule) return [rule]
  return ('and' in rule ? rule.and : 'or' in rule ? rule.or : [rule.not]).flatMap(testsOf)
}

function translator(tests: readonly AttributeTest[]): (rule: AttributeRule) => Truth {
  const bounds = tests.flatMap((test) => [
    test.equals,
    ...(test.in ?? []),
    ...BOUNDS.map(([key]) => test[key]),
  ])
  const texts = [...new Set(bounds.filter((bound) => typeof bound === 'string'))].sort()
  const textScale = rankedScale(new Map(texts.map((text, rank) => [text, rank])))
  const numbers = numberScale(bounds.filter((bound) => typeof bound === 'number'))

  // An attribute read as text, as a number and as a list is three variables: less is proven, but
  // nothing false.
  const variablesOn = (scale: Scale): ((name: string) => Variable) =>
    cached((name: string) => ({ kind: 'parameter', name, scale, domain: scale.all | NULL }))
  const [asText, asNumber, asFlag] = [
    variablesOn(textScale),
    variablesOn(numbers),
    cached(opaqueVariable),
  ]
  const opaque = cached(opaqueVariable)

  const compare = (attribute: string, orders: number, bound: AttributeValue): Truth => {
    if (typeof bound === 'boolean') {
      const truth = outcomeOf(asFlag(attribute))
      return bound ? truth : opposite(truth)
    }
    if (typeof bound === 'number')
      return compared(asNumber(attribute), orders, numbers.placeOf(bound) ?? 0n)
    // A number or a Date compares with some texts, and not in their order as texts.
    const sort = /^\d{4}-\d\d-\d\d$/.test(bound) ? 'day' : /^-?\d/.test(bound) ? 'figure' : 'text'
    const isAsText = sort !== 'figure' || (orders === EQUAL && String(Number(bound)) === bound)
    return isAsText
      ? compared(asText(`${sort} ${attribute}`), orders, textScale.placeOf(bound) ?? 0n)
      : outcomeOf(opaque(JSON.stringify([attribute, orders, bound])))
  }

  const translate = (rule: AttributeRule): Truth => {
    if ('and' in rule) return both(rule.and.map(translate))
    if ('or' in rule) return either(rule.or.map(translate))
    if ('not' in rule) return opposite(translate(rule.not))
    const { attribute, equals, contains } = rule
    const parts = BOUNDS.flatMap(([key, orders]) =>
      rule[key] === undefined ? [] : [compare(attribute, orders, rule[key])],
    )
    if (equals !== undefined) parts.push(compare(attribute, EQUAL, equals))
    if (rule.in) parts.push(either(rule.in.map((item) => compare(attribute, EQUAL, item))))
    if (contains !== undefined) parts.push(outcomeOf(opaque(JSON.stringify([attribute, contains]))))
    return both(parts)
  }
  return translate
}
