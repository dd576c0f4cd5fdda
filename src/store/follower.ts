import { DataRbacError } from '../errors'
import type { CompiledPolicy } from '../strategies/compiled-policy'
import type { Session } from '../database'
import type { Compile } from './policy-source'
import { readHead, readRevision, unreadable, type RevisionStamp } from './revisions'

/** Holds the compiled form of the latest revision. */
interface Follower {
  current(): CompiledPolicy
  /** One small query, unless there is a new revision. */
  sync(): Promise<void>
  /** Takes a revision that this instance has just saved. */
  advance(head: RevisionStamp, compiled: CompiledPolicy): void
  /** Whether `sync` failed because of the document rather than the database. */
  isUnreadable(error: unknown): boolean
}

export function followStore(session: Session, compile: Compile): Follower {
  let held: { head: RevisionStamp; compiled: CompiledPolicy } | undefined
  let broken: { head: RevisionStamp; error: DataRbacError } | undefined

  async function load(head: RevisionStamp): Promise<CompiledPolicy> {
    if (broken && isSame(broken.head, head)) throw broken.error
    const policy = (await readRevision(session, head.revision))?.policy
    try {
      // Lenient, because the schema may have moved on since the revision was checked and saved.
      if (policy) return await compile(policy, head.revision, { loading: true, lenient: true })
    } catch (error) {
      const isInvalid = error instanceof DataRbacError && error.code === 'DATA_RBAC_INVALID_POLICY'
      if (!isInvalid) throw error
    }
    broken = { head, error: unreadable(head.revision) }
    throw broken.error
  }

  function advance(head: RevisionStamp, compiled: CompiledPolicy): void {
    if (!held || head.revision > held.head.revision) held = { head, compiled }
  }

  return {
    advance,
    isUnreadable: (error) => error === broken?.error,
    current() {
      if (!held) throw broken?.error ?? unreadable(0)
      return held.compiled
    },
    async sync() {
      const before = held
      const head = await readHead(session)
      if (!head) throw new Error('data_rbac_policies is empty')
      if (held && isSame(held.head, head)) return
      const compiled = await load(head)
      // A restored backup moves the store back. A slow poll that a save overtook must not.
      if (held === before) held = { head, compiled }
      else advance(head, compiled)
    },
  }
}

function isSame(left: RevisionStamp, right: RevisionStamp): boolean {
  return left.revision === right.revision && left.savedAt === right.savedAt
}
