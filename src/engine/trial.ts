// Runs an administrator's draft SQL. Each statement runs alone, read-only and under a time limit,
// so a draft can neither change data nor hold up the application.
import { messageOf } from '../errors'
import type { Sql } from '../sql/fragment'
import type { Database, Row, Session } from '../database'
import type { Engine } from './engine'
import { TrialTimeout } from './drivers/driver'

/** A trial's statement failed or ran too long. The message is for the administrator. */
export class TrialError extends Error {}

export type RunTrial = <T>(work: (database: Database) => Promise<T>) => Promise<T>

// However fast administrators type, the app keeps the rest of its pool.
const STATEMENTS_AT_ONCE = 2

export function createTrials({ database, driver }: Engine, timeoutMs: number): RunTrial {
  const { dialect } = database
  const inTurn = limitConcurrency(STATEMENTS_AT_ONCE)

  return async (work) => {
    const reader = driver.openTrialReader?.()
    const run = (statement: Sql | string): Promise<Row[]> =>
      reader?.query(statement, timeoutMs) ??
      database.session({ readOnly: true, timeoutMs }, (session) =>
        timed(session, statement, timeoutMs),
      )
    const trial: Database = {
      dialect,
      query: (statement) =>
        inTurn(() => run(statement)).catch((cause: unknown) => {
          const message =
            cause instanceof TrialTimeout
              ? `The SQL was stopped at the time limit of ${timeoutMs} ms.`
              : `The database refuses this SQL: ${messageOf(cause)}`
          throw new TrialError(message, { cause })
        }),
      session: (_options, inside) => inside(trial),
    }
    try {
      return await work(trial)
    } finally {
      reader?.close()
    }
  }
}

// Each server has its own error for the time limit, and the driver may give up before it comes.
async function timed(session: Session, statement: Sql | string, timeoutMs: number): Promise<Row[]> {
  const start = performance.now()
  return session.query(statement).catch((error: unknown) => {
    throw performance.now() - start >= timeoutMs ? new TrialTimeout() : error
  })
}

function limitConcurrency(limit: number): <T>(work: () => Promise<T>) => Promise<T> {
  const waiting: (() => void)[] = []
  let free = limit
  return async (work) => {
    if (free > 0) free--
    else await new Promise<void>((resume) => waiting.push(resume))
    try {
      return await work()
    } finally {
      const next = waiting.shift()
      if (next) next()
      else free++
    }
  }
}
