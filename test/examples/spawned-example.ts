import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { join } from 'node:path'
import supertest from 'supertest'

/** WebAssembly compiles slowly on a busy machine. */
export const START_TIMEOUT = 240_000

/**
 * Runs an example as its npm script does, and signs in each of its accounts. For those whose
 * dependencies are ES modules, which Jest can't load.
 */
export async function spawnExample(name, databaseUrl = '') {
  const child = spawn(process.execPath, ['--import', 'tsx', `examples/${name}/main.ts`], {
    cwd: join(__dirname, '../..'),
    env: { ...process.env, PORT: '0', DATABASE_URL: databaseUrl },
  })
  const exited = once(child, 'close')
  let output = ''
  const url = await new Promise((resolve, reject) => {
    for (const stream of [child.stdout, child.stderr]) {
      stream.on('data', (text) => {
        const [, address] = /running at (\S+)\n/.exec((output += text)) ?? []
        if (address) resolve(address)
      })
    }
    exited.then(() => reject(new Error(output)), reject)
  })

  /** A session of its own, for a test that changes its cookies. */
  async function signIn(account) {
    const agent = supertest.agent(url)
    await agent.post('/session').send({ account, password: 'demo' }).expect(200)
    return agent
  }
  const agents = new Map()
  const { demoAccounts } = (await supertest(url).get('/session')).body
  for (const { id } of demoAccounts) agents.set(id, await signIn(id))

  return {
    url,
    output: () => output,
    signIn,
    as: (account) => agents.get(account),
    /** Gives the exit code. */
    async stop() {
      child.kill()
      return (await exited)[0]
    },
  }
}
