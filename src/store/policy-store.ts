import { DataRbacError, messageOf } from '../errors'
import type { Logger } from '../logger'
import type { CompiledPolicy } from '../strategies/compiled-policy'
import type { Database } from '../database'
import type { Policy } from '../policy/policy'
import type { Compile, PolicySource } from './policy-source'
import { changesBetween, summarize } from './changes'
import { followStore } from './follower'
import { migrate } from './migrations'
import { positive } from './options'
import { insertRevision, listRevisions, readHead, readRevision, unreadable } from './revisions'
import type { StoredRevision } from './revisions'
import { storable } from './stored-text'
import type { Page, PageRequest, Revision } from './types'
import { watchStore } from './watch'

export const MAX_COMMENT_LENGTH = 500
const MAX_AUTHOR_LENGTH = 200

interface PolicyStoreOptions {
  readonly database: Database
  readonly compile: Compile
  /** Saved as revision 1 if the store is empty, and otherwise not looked at. */
  readonly seed?: unknown
  readonly logger: Logger
  readonly pollMs?: number
  readonly maxStaleMs?: number
  /** Called on the instance that saved. */
  readonly onSave?: (saved: Revision) => void
}

export interface SaveOptions {
  readonly revision: number
  readonly author?: string
  readonly comment?: string
}

export interface PolicyStore extends PolicySource {
  replace(next: unknown, options: SaveOptions): Promise<{ policy: Policy; revision: number }>
  history(page?: PageRequest): Promise<Page<Revision>>
  /** The latest by default. Works while `current()` refuses. */
  read(revision?: number): Promise<StoredRevision | undefined>
}

export async function openPolicyStore(options: PolicyStoreOptions): Promise<PolicyStore> {
  const { database, compile, logger } = options
  const pollMs = positive('storePollMs', options.pollMs, 250)
  const maxStaleMs = positive('storeMaxStaleMs', options.maxStaleMs, 60_000)
  const follower = followStore(database, compile)

  async function read(revision?: number): Promise<StoredRevision | undefined> {
    const wanted = revision ?? (await readHead(database))?.revision
    return wanted === undefined ? undefined : readRevision(database, wanted)
  }

  /** Undefined if another writer was first. */
  async function save(
    next: unknown,
    how: SaveOptions,
    loading = false,
  ): Promise<CompiledPolicy | undefined> {
    const latest = await read()
    if ((latest?.revision ?? 0) !== how.revision) return undefined
    const compiled = await compile(next, how.revision + 1, { loading })
    const saved: Revision = {
      revision: compiled.revision,
      savedAt: new Date().toISOString(),
      author: storable(String(how.author ?? 'unknown'), MAX_AUTHOR_LENGTH),
      comment: storable(String(how.comment ?? ''), MAX_COMMENT_LENGTH),
      summary: summarize(changesBetween(latest?.policy, compiled.policy)),
    }
    if (!(await insertRevision(database, saved, compiled.policy))) return undefined
    follower.advance(saved, compiled)
    options.onSave?.(saved)
    return compiled
  }

  await migrate(database)
  const how = { revision: 0, author: 'seed', comment: 'The policy given in code' }
  const isEmpty = !(await readHead(database))
  const seeded = isEmpty && (await save(options.seed ?? { version: 1 }, how, true))
  if (!seeded) {
    await follower.sync().catch((error: unknown) => {
      if (!follower.isUnreadable(error)) throw error
    })
    await reportMisfit()
  }
  const watch = watchStore({ poll: () => follower.sync(), pollMs, maxStaleMs, logger })

  // The app starts all the same, since its admin UI is where the policy gets mended.
  async function reportMisfit(): Promise<void> {
    try {
      const { policy, revision } = follower.current()
      await compile(policy, revision, { loading: true })
    } catch (error) {
      const effect = 'What depends on its faulty parts is refused until it is mended.'
      logger.error({ err: error }, `The stored policy is faulty. ${effect} ${messageOf(error)}`)
    }
  }

  return {
    read,
    history: (page = {}) => listRevisions(database, page),
    close: () => watch.stop(),
    current() {
      watch.assertFresh()
      return follower.current()
    },
    async get() {
      const latest = await read()
      if (!latest?.policy) throw unreadable(latest?.revision ?? 0)
      return { policy: latest.policy, revision: latest.revision }
    },
    async replace(next, how) {
      if (!Number.isInteger(how?.revision)) {
        throw new TypeError('"revision" must be the revision that policy.get() gave.')
      }
      const compiled = await save(next, how)
      if (!compiled) {
        const message = `Revision ${how.revision} is not the latest. Get the policy again.`
        throw new DataRbacError('DATA_RBAC_STALE_POLICY', message)
      }
      watch.confirm()
      return {
        policy: JSON.parse(JSON.stringify(compiled.policy)) as Policy,
        revision: compiled.revision,
      }
    },
  }
}
