import { PassThrough } from 'node:stream'
import { analyze, type AnalyzeOptions } from '../../analysis/analyze'
import { BadTraceQuery, trace } from '../../analysis/trace'
import type { CompiledPolicy } from '../../strategies/compiled-policy'
import type { Policy } from '../../policy/policy'
import type { Finding, FindingsLine } from '../api-types'
import { describeError, HttpError } from '../http-error'
import { RawReply, reply, toJson } from '../replies'
import type { Call, Endpoints } from './types'

export const analysisEndpoints = {
  async 'POST /api/findings'(call, { body: { policy, instances = false } }) {
    const compiled = await draftOrLive(call, policy)
    const users = instances ? await call.users.all(compiled) : undefined
    const lines = new PassThrough()
    const stop = new AbortController()
    const send = (line: FindingsLine): void => {
      if (!lines.destroyed) lines.write(`${toJson(line)}\n`)
    }
    lines.on('close', () => stop.abort())

    void findingsOf(call, compiled, {
      users,
      instances,
      signal: stop.signal,
      onProgress: (progress) => send({ progress }),
    })
      .then(
        (findings) => send({ findings }),
        (error: unknown) => {
          if (!stop.signal.aborted)
            send({ error: describeError(error, true, call.engine.logger).reply })
        },
      )
      .finally(() => lines.end())
    // Compression and nginx would each hold the progress back until the end.
    const unbuffered = { 'cache-control': 'no-store, no-transform', 'x-accel-buffering': 'no' }
    return new RawReply(reply(200, 'application/x-ndjson; charset=utf-8', lines, unbuffered))
  },

  async 'POST /api/findings/new'(call, { body }) {
    const draft = await findingsOf(call, await draftOrLive(call, body.policy))
    const live = await findingsOf(call, call.engine.policies.current())
    return { added: without(draft, live), resolved: without(live, draft) }
  },

  async 'POST /api/trace'(call, { body: { policy, userId, now, ...query } }) {
    const compiled = await draftOrLive(call, policy)
    const catalog = await call.engine.freshCatalog()
    const whom =
      userId === undefined
        ? { users: await call.users.all(compiled) }
        : { user: await call.users.get(userId) }
    const at = new Date(now ?? Date.now())
    return call
      .trial((database) => trace({ database, catalog, compiled }, { ...query, ...whom, now: at }))
      .catch((error: unknown) => {
        throw error instanceof BadTraceQuery ? new HttpError('BAD_REQUEST', error.message) : error
      })
  },
} satisfies Partial<Endpoints>

async function draftOrLive({ engine }: Call, draft: Policy | undefined): Promise<CompiledPolicy> {
  return draft ? engine.compile(draft, 0) : engine.policies.current()
}

async function findingsOf(
  call: Call,
  compiled: CompiledPolicy,
  options?: AnalyzeOptions,
): Promise<Finding[]> {
  const catalog = await call.engine.freshCatalog()
  return call.trial((database) => analyze({ database, catalog, compiled }, options))
}

function without(findings: readonly Finding[], others: readonly Finding[]): Finding[] {
  // A note that turns into a warning is news.
  const keyOf = ({ id, severity }: Finding): string => `${severity} ${id}`
  const known = new Set(others.map(keyOf))
  return findings.filter((finding) => !known.has(keyOf(finding)))
}
