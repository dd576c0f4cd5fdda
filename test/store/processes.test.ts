import { fork } from 'node:child_process'
import { once } from 'node:events'
import { join } from 'node:path'
import { setTimeout as pause } from 'node:timers/promises'
import { describeEachDatabase } from '../support/databases'
import { ann, shopPolicy, useShop } from './shop'

describeEachDatabase((name) => {
  const children = []
  afterEach(() => Promise.all(children.splice(0).map((kill) => kill())))
  const shop = useShop(name)

  async function startProcess() {
    const options = JSON.stringify(shop.database.options)
    const child = fork(join(__dirname, 'instance.ts'), [options], { execArgv: ['--import', 'tsx'] })
    const exited = once(child, 'exit')
    const kill = () => (child.kill('SIGKILL'), exited)
    children.push(kill)
    const next = async () => (await Promise.race([once(child, 'message'), exited]))[0]
    expect(await next()).toEqual({ result: 'ready' })
    const ask = (command, argument) => (child.send({ command, argument }), next())
    return { ask, next, kill }
  }

  test('another process applies a saved revision within a second', async () => {
    const { rbac } = await shop.start()
    const other = await startProcess()
    expect(await other.ask('ids', ann)).toEqual({ result: [1, 2] })

    await rbac.policy.replace(shopPolicy('money > 5000'), { revision: 1 })
    await pause(1000)

    expect(await other.ask('ids', ann)).toEqual({ result: [2, 5] })
  })

  test('a process that is killed in mid-save leaves whole revisions, and saving goes on', async () => {
    const size = 30_000
    await shop.start()
    await shop.stopAll()
    const saver = await startProcess()
    // The second INSERT is on its way when the process dies.
    expect(await saver.ask('saveForEver', size)).toEqual({ saving: true })
    expect(await saver.next()).toEqual({ saving: true })
    await saver.kill()

    const stored = await shop.bare.query(
      'select revision, document from data_rbac_policies order by 1',
    )
    expect(stored.length).toBeGreaterThanOrEqual(2)
    expect(stored.map(({ revision }) => revision)).toEqual(stored.map((_, index) => index + 1))
    for (const { revision, document } of stored.slice(1)) {
      const roles = Object.values(JSON.parse(document).members).flat()
      expect([roles.length, ...new Set(roles)]).toEqual([size, `role-${revision}`])
    }
    const app = await shop.start()
    const { revision } = await app.rbac.policy.get()
    await app.rbac.policy.replace(shopPolicy(), { revision })
    expect(await app.ids()).toEqual([1, 2])
  })
})
