import { createDataRbac, engineOf, type DataRbac } from '../data-rbac'
import type { CommonOptions } from '../options'
import type { Logger } from '../logger'
import type { Engine } from '../engine/engine'
import type { Policy } from '../policy/policy'
import { hasStore } from '../store/migrations'
import { readHead, readRevision, unreadable } from '../store/revisions'
import { Failure, type Invocation } from './command'
import { located, readSource, type Source } from './files'

type Work<T> = (engine: Engine, rbac: DataRbac) => Promise<T>

/** With no policy and no store, nothing is governed and no table is created. */
export async function withRbac<T>(
  invocation: Invocation,
  options: CommonOptions,
  work: Work<T>,
): Promise<T> {
  const report = (_details: object, message: string): void => invocation.err(`${message}\n`)
  const logger: Logger = { info: () => undefined, warn: report, error: report }
  const database = await invocation.database()
  const rbac = await createDataRbac({ policy: { version: 1 }, ...options, ...database, logger })
  try {
    return await work(engineOf(rbac), rbac)
  } finally {
    await rbac.close()
  }
}

export interface Stored {
  /** Undefined if the revision is damaged. */
  readonly policy: Policy | undefined
  readonly revision: number
}

/** Reads past the store, which would create its tables and seed them. */
export async function findStored(engine: Engine, wanted?: number): Promise<Stored | undefined> {
  const head = (await hasStore(engine.database)) ? await readHead(engine.database) : undefined
  if (!head) return undefined
  const stored = await readRevision(engine.database, wanted ?? head.revision)
  if (!stored) throw new Failure(`There is no revision ${wanted}. The latest is ${head.revision}.`)
  return stored
}

export async function readStored(
  invocation: Invocation,
  wanted?: number,
): Promise<Source & { content: Policy }> {
  const stored = await withRbac(invocation, {}, (engine) => findStored(engine, wanted))
  if (!stored) {
    throw new Failure('The database holds no policy. "data-rbac import" stores one.')
  }
  if (!stored.policy) throw unreadable(stored.revision)
  return { name: `revision ${stored.revision}`, content: stored.policy }
}

/** Works on the given file's policy, or else on the stored one. `asSaved` refuses what a save would. */
export async function withPolicy<T>(
  invocation: Invocation,
  work: (rbac: DataRbac, source: Source) => Promise<T>,
  { asSaved = false } = {},
): Promise<T> {
  const source = await (invocation.file ? readSource(invocation.file) : readStored(invocation))
  const policy = source.content as Policy
  try {
    return await withRbac(invocation, asSaved ? {} : { policy }, async (_engine, rbac) => {
      if (asSaved) await rbac.policy.replace(policy, await rbac.policy.get())
      return work(rbac, source)
    })
  } catch (error) {
    throw located(error, source)
  }
}

export function revisionOption(invocation: Invocation): number | undefined {
  const text = invocation.option('revision')
  if (text === undefined || /^\d{1,9}$/.test(text)) return text === undefined ? text : Number(text)
  throw new Failure(`--revision must be a whole number, not "${text}".`)
}
