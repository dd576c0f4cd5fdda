import { invalidPolicy } from '../../errors'
import type { Engine } from '../../engine/engine'
import type { Policy } from '../../policy/policy'
import { readPolicyFile, writePolicyFile } from '../../policy/policy-file'
import { policyValidator } from '../../policy/policy-schema'
import { Problems } from '../../policy/problems'
import { changesBetween } from '../../store/changes'
import type { PolicyStore } from '../../store/policy-store'
import { unreadable } from '../../store/revisions'
import type { LivePolicy, Revision } from '../api-types'
import { problemsOf } from '../draft-problems'
import { HttpError } from '../http-error'
import { RawReply, reply } from '../replies'
import type { Call, Endpoints } from './types'

export const policyEndpoints = {
  async 'GET /api/policy'({ engine }) {
    const live = await engine.policies.get()
    return { ...live, problems: await problemsOf(engine, live.policy) }
  },

  'PUT /api/policy': (call, { body }) => save(call, body.policy, body.revision, body.comment),

  'POST /api/validate': async ({ engine }, { body }) => ({
    problems: await problemsOf(engine, body.policy),
  }),

  'POST /api/diff': async ({ engine }, { body }) => ({
    changes: changesBetween((await engine.policies.get()).policy, body.policy),
  }),

  'GET /api/history': ({ engine }, { query }) =>
    engine.store?.history(query) ?? { items: [], next: null },

  async 'GET /api/history/:revision'({ engine }, { query, revision }) {
    const stored = await readStored(engine, revision)
    // Revision 0 is the empty policy before the first.
    const base = query.against
      ? await readStored(engine, query.against)
      : await engine.store?.read(query.against ?? revision - 1)
    return { ...stored, changes: changesBetween(base?.policy, stored.policy) }
  },

  async 'POST /api/rollback'(call, { body }) {
    storeOf(call.engine)
    const { policy } = await readStored(call.engine, body.to)
    return save(call, policy, body.revision, `Rolled back to revision ${body.to}`)
  },

  async 'GET /api/export'({ engine }, { query: { format = 'json', revision: wanted } }) {
    const { policy, revision } = await (wanted === undefined
      ? engine.policies.get()
      : readStored(engine, wanted))
    const headers = { 'content-disposition': `attachment; filename="policy-${revision}.${format}"` }
    const type = `application/${format}; charset=utf-8`
    return new RawReply(reply(200, type, writePolicyFile(policy, format), headers))
  },

  async 'POST /api/import'({ engine }, { query, body }) {
    // The editor can show wrong names and wrong SQL, but not a malformed document.
    const malformed = new Problems()
    const reading = { keys: [], problems: malformed, rules: 0 }
    const policy = policyValidator.read(readPolicyFile(body, query.format), reading) as Policy
    if (malformed.found.length > 0) throw invalidPolicy(malformed.found)
    const changes = changesBetween((await engine.policies.get()).policy, policy)
    return { policy, changes, problems: await problemsOf(engine, policy) }
  },
} satisfies Partial<Endpoints>

async function save(
  { engine, admin }: Call,
  policy: unknown,
  revision: number,
  comment?: string,
): Promise<LivePolicy> {
  const saved = await storeOf(engine).replace(policy, {
    revision,
    author: String(admin.id),
    comment,
  })
  return { ...saved, problems: [] }
}

function storeOf({ store }: Engine): PolicyStore {
  if (store) return store
  throw new HttpError(
    'READ_ONLY',
    `The policy is fixed in code. To edit it here, set store: 'database'.`,
  )
}

async function readStored(
  { store }: Engine,
  revision: number,
): Promise<Revision & { policy: Policy }> {
  const stored = await store?.read(revision)
  if (!stored) throw new HttpError('NOT_FOUND', `There is no revision ${revision}.`)
  if (!stored.policy) throw unreadable(revision)
  return { ...stored, policy: stored.policy }
}
