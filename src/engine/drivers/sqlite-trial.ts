// A trial is a read-only query with an administrator's unsaved SQL. On SQLite trials run in a
// process of their own, which starts at the first one: only killing a process can stop SQLite at
// the time limit.
import { spawn, type ChildProcess } from 'node:child_process'
import type { Row } from '../../database'
import { toDriver } from '../../strategies/bind'
import { TRIAL_CHILD } from './sqlite-trial-child'
import { sqlite } from '../../sql/dialects/sqlite'
import { TrialTimeout, type TrialReader } from './driver'

/** The part of better-sqlite3's connection that a trial needs. */
export interface TrialSource {
  pragma(name: 'database_list'): { name: string; file: string }[]
  serialize(): Buffer
}

const COPY_UP_TO_BYTES = 256 * 1024 * 1024

export function openSqliteReader(client: TrialSource): TrialReader {
  let child: ChildProcess | undefined
  let closed = false
  let queue: Promise<unknown> = Promise.resolve()

  async function ready(): Promise<ChildProcess> {
    if (closed) throw new Error('The trial has ended.')
    if (child?.connected) return child
    const [main, ...others] = client.pragma('database_list')
    const opening = {
      driver: require.resolve('better-sqlite3'),
      source: main?.file || client.serialize(),
      attached: others.filter(({ file }) => file),
      copyUpTo: COPY_UP_TO_BYTES,
    }
    const started = (child = spawn(process.execPath, ['-e', TRIAL_CHILD], {
      stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
      serialization: 'advanced',
      // The app's loaders and agents have no business there. Electron must act as Node.
      env: { ...process.env, NODE_OPTIONS: '', ELECTRON_RUN_AS_NODE: '1' },
    }))
    // `ask` reports errors; one with no listener would end the app.
    started.on('error', () => undefined)
    await ask(started, opening).catch((error: unknown) => {
      started.kill('SIGKILL')
      child = undefined
      throw error
    })
    return started
  }

  return {
    query(statement, timeoutMs) {
      const { text, parameters } = toDriver(statement, sqlite)
      const result = queue.then(async () => ask(await ready(), { text, parameters, timeoutMs }))
      queue = result.catch(() => undefined)
      return result
    },
    close() {
      closed = true
      child?.kill('SIGKILL')
    },
  }
}

function ask(child: ChildProcess, request: object): Promise<Row[]> {
  return new Promise((resolve, reject) => {
    const settle = (outcome: Row[] | Error): void => {
      child.off('message', onMessage).off('close', onClose).off('error', onError)
      if (Array.isArray(outcome)) resolve(outcome)
      else reject(outcome)
    }
    const onMessage = (reply: { rows?: Row[]; error?: string }): void =>
      settle(reply.rows ?? new Error(reply.error))
    const onClose = (_code: unknown, signal: unknown): void =>
      settle(signal === 'SIGKILL' ? new TrialTimeout() : new Error("The trial's process ended."))
    const onError = (error: Error): void => settle(new Error(error.message))
    child.on('message', onMessage).on('close', onClose).on('error', onError)
    child.send(request)
  })
}
