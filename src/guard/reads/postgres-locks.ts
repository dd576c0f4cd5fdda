// A filter can make PostgreSQL run a write's subquery again for each row. With `LIMIT 1 FOR UPDATE
// SKIP LOCKED` each run finds the next row, and one worker claims every job. A CTE runs only once.
//
//   before: WHERE id IN (SELECT id FROM jobs LIMIT 1 FOR UPDATE)
//   after:  WHERE id IN (WITH locked AS (SELECT id FROM jobs LIMIT 1 FOR UPDATE) SELECT * FROM locked)

import { ADDED_PREFIX } from '../plan'
import type { Rewrite } from '../rewrite'

const NAME = `${ADDED_PREFIX}locked`

export function runLockingSubqueriesOnce({ dialect, outline, splice }: Rewrite): void {
  if (dialect.name !== 'postgres' || outline.writes.length === 0) return
  for (const { role, scopes, from, to } of outline.subqueries) {
    if ((role !== 'rows' && role !== 'source') || !scopes.some(({ lock }) => lock)) continue
    splice.replaceToken(from, `(WITH ${NAME} AS (`)
    splice.replaceToken(to - 1, `) SELECT * FROM ${NAME})`)
  }
}
