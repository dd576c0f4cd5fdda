import { once } from 'node:events'
import { join } from 'node:path'
import { Worker } from 'node:worker_threads'
import { httpError } from '../../shared/http-error'
import { LIMITS } from '../limits'
import { oneAtATime } from '../one-at-a-time'
import { flatten, type Tree } from '../tree'
import { serialize } from './serialize'

export interface Match {
  readonly label: string
  readonly name: string
  /** The start of its string value. */
  readonly text: string
}

type Result<Item> = { matches: Item[] } | { value: string | number | boolean }
type Reply = Result<{ index: number; isText: boolean; text: string }>[] | null

const inTurn = oneAtATime()
let worker: Worker | undefined

async function ask(job: { xml: string; expressions: readonly string[] }): Promise<Reply> {
  try {
    if (!worker) {
      worker = new Worker(join(__dirname, 'xpath-worker.mjs'), { execArgv: [] })
      await once(worker, 'message')
      worker.unref()
    }
    worker.postMessage(job)
    const [reply] = await once(worker, 'message', { signal: AbortSignal.timeout(LIMITS.xpathMs) })
    return reply as Reply
  } catch (error) {
    await worker?.terminate()
    worker = undefined
    if (!(error instanceof Error) || error.name !== 'AbortError') throw error
    throw httpError(400, `The XPath was stopped after ${LIMITS.xpathMs / 1000} seconds.`)
  }
}

/** Evaluates XPath 1.0 on `tree`, which is all that the expressions can see. */
export async function evaluate(tree: Tree, expressions: string[]): Promise<Result<Match>[]> {
  const reply = await inTurn(() => ask({ xml: serialize(tree), expressions }))
  if (!reply) throw httpError(400, 'That is not valid XPath 1.0, or it selects namespaces.')
  const nodes = flatten(tree).filter(({ kind }) => kind !== 'text')
  return reply.map((result) => {
    if ('value' in result) return result
    const matches = result.matches.map(({ index, isText, text }) => {
      const { label, kind, name } = nodes[index]!
      return { label, name: isText ? 'text()' : kind === 'attribute' ? `@${name}` : name, text }
    })
    return { matches }
  })
}
