// A table that the policy names and the catalog lacks can't be guarded, and may exist after all: a
// temporary one, or one made a moment ago. So the statement is never sent. A query that reads no row
// gets the database's own error, and if there is none, the statement is refused.

import { toTemplate } from '../sql/template'
import type { Plan } from './plan'
import { textOf, type Rewrite } from './rewrite'

export function planMissingTable({
  outline,
  dialect,
  resolver,
  inputs,
}: Rewrite): Plan | undefined {
  const table = resolver.missing.find(({ name }) => resolver.isNamedByPolicy(name))
  if (!table) return undefined
  const refusal = resolver.refusal(
    `the table "${table.name}", which the policy names but the catalog lacks`,
    'Check its name and schema.',
  )
  if (!inputs.shape || inputs.purpose === 'observe') throw refusal
  const probe = `SELECT 1 FROM ${textOf(outline, table.span)} WHERE 1 = 0`
  return { restricted: [], template: toTemplate([probe], dialect), refusal }
}
