import { DataRbacError } from '../errors'
import type { CompiledPolicy } from '../strategies/compiled-policy'
import type { Policy } from '../policy/policy'

export interface PolicyRevision {
  readonly policy: Policy
  readonly revision: number
}

export interface ReplaceOptions {
  /** The revision that the change was made on. */
  readonly revision: number
  readonly author?: string
  readonly comment?: string
}

/** Where the live policy comes from. */
export interface PolicySource {
  /** Throws `DATA_RBAC_UNAVAILABLE` if it may be out of date. */
  current(): CompiledPolicy
  get(): Promise<PolicyRevision>
  replace(next: unknown, options: ReplaceOptions): Promise<PolicyRevision>
  close(): Promise<void>
}

interface CompileOptions {
  /** It is being loaded and not saved, so a slip is logged and fails closed, but is no error. */
  readonly loading?: boolean
  /** Leaves out the checks against the schema. */
  readonly lenient?: boolean
}

export type Compile = (
  input: unknown,
  revision: number,
  options?: CompileOptions,
) => Promise<CompiledPolicy>

/** A policy given in code. Replacing it changes this process alone, until it ends. */
export async function policyInMemory(
  input: unknown,
  compile: Compile,
  onChange: (saved: ReplaceOptions) => void,
): Promise<PolicySource> {
  let live = await compile(input, 1, { loading: true })
  const snapshot = (): PolicyRevision => ({
    policy: structuredClone(live.policy),
    revision: live.revision,
  })
  const refuseStale = (revision: number): void => {
    if (revision === live.revision) return
    const message = `The change was made on revision ${revision}, but the policy is at ${live.revision}.`
    throw new DataRbacError('DATA_RBAC_STALE_POLICY', message)
  }
  return {
    current: () => live,
    get: () => Promise.resolve(snapshot()),
    async replace(next, options) {
      if (!Number.isInteger(options?.revision)) {
        throw new TypeError('"revision" must be the revision that policy.get() gave.')
      }
      refuseStale(options.revision)
      const compiled = await compile(next, options.revision + 1)
      refuseStale(options.revision)
      live = compiled
      onChange({ ...options, revision: live.revision })
      return snapshot()
    },
    close: () => Promise.resolve(),
  }
}
