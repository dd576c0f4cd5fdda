import { z } from 'zod'
import { httpError } from '../shared/http-error'
import { NAME_LENGTH, VALUE_LENGTH } from './entities'

const MOST_OPERATIONS = 100

// PostgreSQL can't store a NUL, no database a lone surrogate, and MariaDB ignores a last space.
const text = (length: number) =>
  z
    .string()
    .trim()
    .min(1)
    .max(length)
    .regex(/^[^\0\p{Surrogate}]*$/u, 'Expected text')

const name = text(NAME_LENGTH)
const value = text(VALUE_LENGTH)
const label = name.nullable()
const pair = { node: name, attribute: name }
const ends = { source: name, target: name }

const operation = z
  .discriminatedUnion('op', [
    z.strictObject({ op: z.literal('create-pair'), ...pair, value }),
    z.strictObject({ op: z.literal('update-pair'), ...pair, value }),
    z.strictObject({ op: z.literal('delete-pair'), ...pair, value: value.optional() }),
    z.strictObject({ op: z.literal('create-edge'), ...ends, label: label.default(null) }),
    z.strictObject({ op: z.literal('update-edge'), ...ends, label, was: label.optional() }),
    z.strictObject({ op: z.literal('delete-edge'), ...ends, label: label.default(null) }),
    z.strictObject({ op: z.literal('delete-node'), node: name }),
  ])
  .refine((one) => !('source' in one) || one.source !== one.target, {
    message: 'An edge joins two different nodes',
  })

const batch = z.strictObject({ operations: z.array(operation).min(1).max(MOST_OPERATIONS) })

export type Operation = z.output<typeof operation>

export function parseOperations(body: unknown): Operation[] {
  const { data, error } = batch.safeParse(body)
  if (data) return data.operations
  const [{ path, message }] = error.issues as [z.core.$ZodIssue]
  throw httpError(400, `${z.core.toDotPath(path) || 'body'}: ${message}.`)
}
