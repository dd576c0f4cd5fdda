// The one validator, for the policy and for the admin API's inputs. Each function here describes a
// kind of JSON value, and they nest as the document does: see policy-schema.ts.
import { listed, shown, type Problems } from './problems'

export type JsonSchema = Readonly<Record<string, unknown>>

export interface ValidationState {
  /** Where the reader stands. It is changed in place, since most fields have no problem. */
  readonly keys: (string | number)[]
  readonly problems: Problems
  /** The rules read so far. */
  rules: number
}

/**
 * One description of a JSON value gives both its reader and its JSON Schema. Schema libraries
 * either drop a key named `__proto__` or can't say which branch of a union was meant.
 */
export interface Validator {
  readonly schema: JsonSchema
  /** Gives a copy of what is well formed, and reports the rest. */
  read(value: unknown, at: ValidationState): unknown
}

export function refuse(at: ValidationState, message: string): undefined {
  return at.problems.add(at.keys, message)
}

function mismatch(at: ValidationState, expected: string, value: unknown, hint = ''): undefined {
  return refuse(at, `Expected ${expected}, not ${shown(value)}.${hint}`)
}

export function described(description: string, validator: Validator): Validator {
  return { ...validator, schema: { description, ...validator.schema } }
}

export function scalar(
  expected: string,
  schema: JsonSchema,
  fits: (value: unknown) => boolean,
): Validator {
  return { schema, read: (value, at) => (fits(value) ? value : mismatch(at, expected, value)) }
}

export function text(maxLength: number, form?: { pattern: RegExp; expected: string }): Validator {
  return {
    schema: { type: 'string', maxLength, ...(form && { pattern: form.pattern.source }) },
    read(value, at) {
      if (typeof value !== 'string') return mismatch(at, form?.expected ?? 'text', value)
      if (isLongerThan(value, maxLength)) {
        return refuse(at, `Too long: the limit is ${maxLength} characters.`)
      }
      return !form || form.pattern.test(value) ? value : mismatch(at, form.expected, value)
    },
  }
}

/** JSON Schema counts code points. */
function isLongerThan(value: string, limit: number): boolean {
  return value.length > limit && (value.length > 2 * limit || [...value].length > limit)
}

export function choice(
  options: readonly string[],
  expected = listed(options, 'or'),
  advice = '',
): Validator {
  return {
    schema: { enum: options },
    read: (value, at) =>
      options.includes(value as string)
        ? value
        : mismatch(at, expected, value, at.problems.suggest(value, options) || advice),
  }
}

interface ListOptions {
  readonly max: number
  /** The fewest items, and what to say where there are fewer. */
  readonly min?: readonly [count: number, message: string]
}

export function list(item: Validator, { max, min }: ListOptions): Validator {
  return {
    schema: { type: 'array', items: item.schema, ...(min && { minItems: min[0] }), maxItems: max },
    read(value, at) {
      if (!Array.isArray(value)) return mismatch(at, 'a list', value)
      if (value.length > max) return refuse(at, `Too many items: the limit is ${max}.`)
      if (min && value.length < min[0]) return refuse(at, min[1])
      const copy = new Array<unknown>(value.length)
      for (let index = 0; index < value.length && !at.problems.full; index++) {
        copy[index] = readAt(index, item, value[index], at)
      }
      return copy
    },
  }
}

/** Entries under names that the administrator chooses. */
export function record(name: Validator, entry: Validator, max: number): Validator {
  return {
    schema: {
      type: 'object',
      propertyNames: name.schema,
      additionalProperties: entry.schema,
      maxProperties: max,
    },
    read(value, at) {
      if (!isObject(value)) return mismatch(at, 'an object of named entries', value)
      const names = Object.keys(value)
      if (names.length > max) return refuse(at, `Too many entries: the limit is ${max}.`)
      // With no prototype yet, `__proto__` is a key like any other.
      const copy = Object.create(null) as Record<string, unknown>
      for (const key of names) {
        if (at.problems.full) break
        readAt(key, name, key, at)
        copy[key] = readAt(key, entry, value[key], at)
      }
      return Object.setPrototypeOf(copy, Object.prototype) as unknown
    },
  }
}

interface ObjectOptions {
  readonly required?: readonly string[]
  readonly atLeastOneOf?: readonly string[]
  /** Keys for which `undefined` is not "left out", because leaving them out opens data. */
  readonly neverUndefined?: readonly string[]
}

export function object(
  fields: Readonly<Record<string, Validator>>,
  options: ObjectOptions = {},
): Validator {
  const { required = [], atLeastOneOf, neverUndefined = [] } = options
  const validators = new Map(Object.entries(fields))
  const known = Object.keys(fields)
  return {
    schema: {
      type: 'object',
      properties: Object.fromEntries(
        [...validators].map(([key, validator]) => [key, validator.schema]),
      ),
      ...(required.length > 0 && { required }),
      ...(atLeastOneOf && { anyOf: atLeastOneOf.map((key) => ({ required: [key] })) }),
      additionalProperties: false,
    },
    read(value, at) {
      if (!isObject(value)) return mismatch(at, 'an object', value)
      const copy: Record<string, unknown> = {}
      for (const key of Object.keys(value)) {
        const validator = validators.get(key)
        if (!validator) unknownKey(key, known, at)
        else if (value[key] !== undefined || neverUndefined.includes(key)) {
          copy[key] = readAt(key, validator, value[key], at)
        }
      }
      for (const key of required) {
        if (!Object.hasOwn(copy, key)) at.problems.add([...at.keys, key], 'This key is required.')
      }
      if (atLeastOneOf && !atLeastOneOf.some((key) => Object.hasOwn(copy, key))) {
        refuse(at, `Give at least one of ${listed(atLeastOneOf, 'or')}.`)
      }
      return copy
    },
  }
}

/** Objects of several forms, each known by a key that only it has. */
export function variants(forms: Readonly<Record<string, Validator>>): Validator {
  const markers = Object.keys(forms)
  const known = Object.values(forms).flatMap(({ schema }) => Object.keys(schema.properties ?? {}))
  return {
    schema: { oneOf: Object.values(forms).map(({ schema }) => schema) },
    read(value, at) {
      if (!isObject(value)) return mismatch(at, 'an object', value)
      const [marker, ...others] = markers.filter((key) => value[key] !== undefined)
      if (marker !== undefined && others.length === 0) return forms[marker]?.read(value, at)
      for (const key of Object.keys(value)) {
        if (!known.includes(key)) unknownKey(key, [...new Set(known)], at)
      }
      return refuse(at, `Give exactly one of ${listed(markers, 'or')}.`)
    },
  }
}

function unknownKey(
  key: string,
  known: readonly string[],
  { keys, problems }: ValidationState,
): void {
  if (problems.full) return
  const hint = problems.suggest(key, known) || ` The keys here are ${listed(known, 'and')}.`
  problems.add([...keys, key], `Unknown key ${shown(key)}.${hint}`)
}

function readAt(
  key: string | number,
  validator: Validator,
  value: unknown,
  at: ValidationState,
): unknown {
  at.keys.push(key)
  const copy = validator.read(value, at)
  at.keys.pop()
  return copy
}

/** A Map, a Date or a promise has no keys, and would pass for an empty object. */
export function isObject(value: unknown): value is Record<string, unknown> {
  const tag = Object.prototype.toString.call(value)
  return tag === '[object Object]' || tag === '[object Module]'
}
