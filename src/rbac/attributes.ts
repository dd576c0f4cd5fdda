import type { AttributeRule, AttributeTest, AttributeValue } from './types'

/** `undefined` is unknown, as NULL is in SQL. */
type Truth = boolean | undefined

/** Follows a path through fields and getters. What every object or array has is no attribute. */
export function attributeAt(user: unknown, path: readonly string[]): unknown {
  let current = user
  for (const name of path) {
    if (typeof current !== 'object' || current === null || !hasAttribute(current, name)) {
      return undefined
    }
    current = (current as Record<string, unknown>)[name]
  }
  return typeof current === 'function' ? undefined : current
}

function hasAttribute(holder: object, name: string): boolean {
  if (Object.hasOwn(holder, name)) return true
  let level = Object.getPrototypeOf(holder) as object | null
  while (level !== null) {
    const above = Object.getPrototypeOf(level) as object | null
    // Recognised by shape, since an object from another realm has another Object.prototype.
    if (above === null && Object.hasOwn(level, 'isPrototypeOf')) return false
    if (Object.hasOwn(level, name)) return true
    level = above
  }
  return false
}

/** A missing attribute, or one of another type, satisfies neither a test nor its `not`. */
export function satisfies(user: unknown, rule: AttributeRule): boolean {
  return evaluate(user, rule) === true
}

function evaluate(user: unknown, rule: AttributeRule): Truth {
  if ('and' in rule) return all(rule.and.map((part) => evaluate(user, part)))
  if ('or' in rule) return some(rule.or.map((part) => evaluate(user, part)))
  if ('not' in rule) return not(evaluate(user, rule.not))
  return passes(attributeAt(user, rule.attribute.split('.')), rule)
}

function passes(actual: unknown, test: AttributeTest): Truth {
  const { equals, contains, gt, gte, lt, lte } = test
  const results: Truth[] = []
  if (equals !== undefined) results.push(isEqual(actual, equals))
  if (test.in !== undefined) results.push(some(test.in.map((item) => isEqual(actual, item))))
  if (contains !== undefined) results.push(listContains(actual, contains))
  if (gt !== undefined) results.push(holds(actual, gt, (order) => order > 0))
  if (gte !== undefined) results.push(holds(actual, gte, (order) => order >= 0))
  if (lt !== undefined) results.push(holds(actual, lt, (order) => order < 0))
  if (lte !== undefined) results.push(holds(actual, lte, (order) => order <= 0))
  return results.length === 0 ? undefined : all(results)
}

function listContains(list: unknown, wanted: AttributeValue): Truth {
  if (!Array.isArray(list) && !(list instanceof Set)) return undefined
  return some([...(list as Iterable<unknown>)].map((item) => isEqual(item, wanted)))
}

function isEqual(actual: unknown, wanted: AttributeValue): Truth {
  return holds(actual, wanted, (order) => order === 0)
}

function holds(actual: unknown, bound: AttributeValue, accept: (order: number) => boolean): Truth {
  const order = compare(actual, bound)
  return Number.isNaN(order) ? undefined : accept(order)
}

const DECIMAL = /^-?\d+(\.\d+)?$/
const ISO_DATE = /^\d{4}-\d\d-\d\d/

/** NaN where the two don't compare. Drivers give big numbers as text, and booleans as 0 and 1. */
function compare(actual: unknown, bound: AttributeValue): number {
  if (typeof bound === 'boolean') {
    const isFlag = typeof actual === 'boolean' || actual === 0 || actual === 1
    return isFlag ? Number(actual) - Number(bound) : NaN
  }
  if (typeof actual === 'number' || typeof actual === 'bigint') {
    if (typeof bound === 'number') return Number(actual) - bound
    if (String(actual) === bound) return 0
    return DECIMAL.test(bound) ? Number(actual) - Number(bound) : NaN
  }
  if (typeof bound === 'number') {
    return typeof actual === 'string' && DECIMAL.test(actual) ? Number(actual) - bound : NaN
  }
  if (typeof actual === 'string') return Number(actual > bound) - Number(actual < bound)
  return actual instanceof Date && ISO_DATE.test(bound) ? actual.getTime() - Date.parse(bound) : NaN
}

function all(results: readonly Truth[]): Truth {
  if (results.includes(false)) return false
  return results.includes(undefined) ? undefined : true
}

function some(results: readonly Truth[]): Truth {
  return not(all(results.map(not)))
}

function not(result: Truth): Truth {
  return result === undefined ? undefined : !result
}
