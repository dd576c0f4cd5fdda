import { fork } from 'node:child_process'
import { once } from 'node:events'
import { join } from 'node:path'
import { createDatabase, describeEachDatabase } from '../../support/databases'
import { Order, ORDERS, SECOND_POLICY, seedShop, underFirst, underSecond, USERS } from './shop'

const CLIENTS_OF_AN_INSTANCE = 3
const READS_OF_A_PHASE = 40

describeEachDatabase((name) => {
  const children = []
  let database, plain, options

  beforeAll(async () => {
    database = await createDatabase(name)
    options = name === 'sqlite' ? { ...database.options, enableWAL: true } : database.options
    plain = await database.connect({ ...options, entities: [Order] })
    await seedShop(plain)
  })
  afterAll(async () => {
    for (const { child } of children) child.kill('SIGKILL')
    await Promise.all(children.map(({ exited }) => exited))
    await database?.drop()
  })

  async function startInstance() {
    const child = fork(join(__dirname, 'app-process.ts'), [JSON.stringify(options)], {
      execArgv: ['--import', 'tsx'],
    })
    const exited = once(child, 'exit')
    children.push({ child, exited })
    const [url] = await Promise.race([once(child, 'message'), exited])
    if (typeof url !== 'string') throw new Error('The app did not start.')

    async function request(method, path, user, body) {
      const headers = { 'x-user': user, ...(body && { 'content-type': 'application/json' }) }
      const response = await fetch(url + path, { method, headers, body: JSON.stringify(body) })
      return { status: response.status, body: await response.json() }
    }
    return { child, request, reads: { first: 0, second: 0 }, mustBeSecond: false }
  }

  /** One read and two writes that must fail. Throws on any wrong answer. */
  async function visit(instance, user, mayBeSecond) {
    const mayBeFirst = !instance.mustBeSecond
    const { body } = await instance.request('GET', '/orders', user)
    const permitted = [mayBeFirst && underFirst(user), mayBeSecond() && underSecond(user)]
    expect(permitted).toContainEqual(body)
    if (user === USERS) return

    const isFirst = body[0].client === 'no access'
    instance.reads[isFirst ? 'first' : 'second']++
    // An instance that has moved on never goes back.
    if (!isFirst) instance.mustBeSecond = true

    const ofAnother = await instance.request('PATCH', `/orders/${user + 1}`, user, { money: 1 })
    expect(ofAnother.body).toEqual({ affected: 0 })
    const givenAway = await instance.request('PATCH', `/orders/${user}`, user, { owner: user + 1 })
    expect(givenAway.status).toBe(403)
  }

  test('three instances give no wrong row while the policy changes and one is killed', async () => {
    const instances = await Promise.all([startInstance(), startInstance(), startInstance()])
    const [saver, follower, victim] = instances
    const clients = []
    const failures = []
    let isChanging = false
    let isOver = false
    let turn = 0

    async function keepVisiting(instance) {
      try {
        while (!isOver) await visit(instance, (turn++ % USERS) + 1, () => isChanging)
      } catch (error) {
        if (error.matcherResult || !instance.child.killed) failures.push(error)
      }
    }
    function load(instance) {
      for (let n = 0; n < CLIENTS_OF_AN_INSTANCE; n++) clients.push(keepVisiting(instance))
    }
    async function untilServed(policy, servers) {
      while (servers.some(({ reads }) => reads[policy] < READS_OF_A_PHASE)) {
        if (failures.length > 0) throw failures[0]
        await new Promise((resolve) => setTimeout(resolve, 20))
      }
    }

    try {
      instances.forEach(load)
      await untilServed('first', instances)

      isChanging = true
      expect((await saver.request('PUT', '/policy', 0, SECOND_POLICY)).status).toBe(200)
      saver.mustBeSecond = true
      victim.child.kill('SIGKILL')
      await untilServed('second', [saver, follower])

      // It starts with the first policy in its code, and must take the stored one.
      const successor = { ...(await startInstance()), mustBeSecond: true }
      load(successor)
      await untilServed('second', [successor])
    } finally {
      isOver = true
      await Promise.all(clients)
    }
    expect(failures).toEqual([])
    expect(await plain.manager.find(Order, { order: { id: 'ASC' } })).toEqual(ORDERS)
  }, 180_000)
})
