import { fork } from 'node:child_process'
import { once } from 'node:events'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import type { Call, Reply } from './child'
import type { Runner } from './compare'

// Otherwise a contender that V8 gives more memory in mid-run pays for touching the new pages.
const FIXED_YOUNG_HEAP = ['--min-semi-space-size=16', '--max-semi-space-size=16']

export interface Process {
  runner(work: string): Runner
  /** Does the work once. */
  result<Result>(work: string): Promise<Result>
}

/** Runs `start(setup)` of a file under `bench/`, which returns its works by name. */
export type StartProcess = <Setup>(file: string, setup: Setup) => Promise<Process>

/**
 * Gives contenders processes of their own, which end with `use`. In one process they would share
 * a heap and a JIT, and the baseline would pay for our AsyncLocalStorage too.
 */
export async function withProcesses<Result>(
  use: (start: StartProcess) => Promise<Result>,
): Promise<Result> {
  const stops: (() => Promise<unknown>)[] = []

  const start: StartProcess = async (file, setup) => {
    const { href } = pathToFileURL(join(__dirname, '..', `${file}.js`))
    const child = fork(join(__dirname, 'child.js'), [href, JSON.stringify(setup)], {
      execArgv: [...process.execArgv, '--expose-gc', ...FIXED_YOUNG_HEAP],
    })
    const exited = once(child, 'exit')
    stops.push(() => (child.connected && child.disconnect(), exited))

    let settle: (reply: Reply) => void
    child.on('message', (reply: Reply) => settle(reply))
    child.on('exit', () => settle({ error: `The process of ${file} ended.` }))
    const ask = <Value>(call?: Call): Promise<Value> =>
      new Promise((resolve, reject) => {
        settle = (reply) =>
          'error' in reply ? reject(new Error(reply.error)) : resolve(reply.value as Value)
        if (call) child.send(call)
      })

    await ask()
    return {
      runner: (work) => ({
        results: (from, count) => ask({ work, method: 'results', from, count }),
        times: (from, count) => ask({ work, method: 'times', from, count }),
      }),
      result: async <Value>(work: string) =>
        (await ask<[Value]>({ work, method: 'results', from: 0, count: 1 }))[0],
    }
  }

  try {
    return await use(start)
  } finally {
    await Promise.all(stops.map((stop) => stop()))
  }
}
