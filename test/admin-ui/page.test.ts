import { createDataRbac } from 'data-rbac'
import { expressDataRbac } from 'data-rbac/express'
import express from 'express'
import { once } from 'node:events'
import { readFile } from 'node:fs/promises'
import { createDatabase } from '../support/databases'
import { button, cell, create, field, goTo, link, pick, region, save, useDemo } from './admin'
import { describeAdminUi, eventually, expectText, newPage } from './chromium'

describeAdminUi('the admin page', () => {
  const demo = useDemo()

  it.each(['<img src=x onerror=alert(1)>', '__proto__', '经理 #?&%'])(
    'takes the name %s as plain text',
    async (name) => {
      const page = await demo.open('roles')
      await create(page, 'role', name)
      await pick(page, 'Members', 'ywy1')
      await goTo(page, 'User sets')
      await create(page, 'user set', name)
      await pick(page, 'Role', name)
      await goTo(page, 'Rights')
      await create(page, 'right', name)
      await pick(page, 'Table', 'orders')
      await goTo(page, 'Strategies')
      await create(page, 'strategy', name)
      await pick(page, 'User set', name)
      await pick(page, 'Right', name)
      await pick(page, 'Functions', 'All functions')
      await page.reload()
      await save(page)

      const { strategies } = await demo.policy()
      expect(new Map(Object.entries(strategies)).get(name)).toMatchObject({
        userSet: name,
        right: name,
      })
      expect((await demo.as('ywy1').get('/orders')).body.orders).toHaveLength(7)
      for (const screen of [
        'tables?name=orders',
        'history',
        'view-as?user=ywy1&function=list-orders',
        'trace?user=ywy1',
      ]) {
        await page.goto(`/admin/#/${screen}`)
        await expectText(page.getByRole('main'), name)
        expect(await page.locator('main img').count()).toBe(0)
      }
    },
  )

  it('lets the keyboard alone go through the grid, and to a saved strategy', async () => {
    const page = await demo.open('tables?name=orders')
    const { keyboard } = page
    async function tabTo(target) {
      await target.waitFor()
      for (let presses = 0; presses < 80; presses++) {
        if (await target.evaluate((element) => element === document.activeElement)) return
        await keyboard.press('Tab')
      }
      throw new Error(`Tab never reaches ${target}.`)
    }
    async function press(...keys) {
      for (const key of keys) await keyboard.press(key)
    }

    await tabTo(button(page, 'Skip to content'))
    await press('Enter')
    await tabTo(cell(page, 'admins', 'Read'))
    await press('ArrowDown', 'ArrowDown', 'ArrowRight', 'ArrowRight', 'Enter')
    await expectText(page.getByRole('dialog'), 'regional-leads: update orders')
    await press('Escape')
    await page.goto('/admin/#/strategies?userSet=regional-leads&function=edit-order')
    await field(page, 'Search strategies').waitFor()
    await tabTo(button(page, 'New strategy'))
    await press('Enter', 'Escape')
    await page.getByRole('dialog').waitFor({ state: 'detached' })
    await press('Enter')
    await keyboard.type('by-keys\n')
    await tabTo(field(page, 'Allow'))
    await press('ArrowRight', 'Tab')
    await keyboard.type('small\n')
    await tabTo(field(page, 'Update'))
    await press('Space')
    await tabTo(link(page, 'Review and save'))
    await press('Enter')
    await expectText(region(page, 'New findings'), /no new findings|Warning|Note/)
    await tabTo(field(page, 'Comment'))
    await keyboard.type('No mouse\n')
    await expectText(page.getByRole('status'), 'is live')
    expect((await demo.policy()).strategies['by-keys']).toEqual({
      userSet: 'regional-leads',
      functions: ['edit-order'],
      effect: 'restrict',
      right: 'small-orders',
      actions: ['read', 'update'],
    })
  })

  it('follows the system’s dark scheme, and remembers a switch', async () => {
    const page = await demo.open('', { colorScheme: 'dark' })
    const expectLight = (isLight) =>
      eventually(async () => {
        const colour = await page.evaluate(() => getComputedStyle(document.body).backgroundColor)
        expect(Number(/\d+/.exec(colour)[0]) > 128).toBe(isLight)
      })
    await expectLight(false)
    await button(page, 'Switch between light and dark').click()
    await page.reload()
    await expectLight(true)
  })

  it('keeps the draft when the session ends, and says what to do', async () => {
    const page = await demo.open('tables')
    await button(page, 'Close it: products').click()
    await link(page, 'Review and save').click()
    await page.context().clearCookies()
    await button(page, 'Save and apply').click()
    await expectText(region(page, 'Save'), 'You are signed out')
    await page.request.post('/session', { data: { account: 'admin', password: 'demo' } })
    await save(page)
    expect((await demo.policy()).protectedTables).toContain('products')
  })

  it('works under any prefix in Express, and offers a fixed policy’s draft as a file', async () => {
    const database = await createDatabase('sqlite')
    const dataSource = await database.connect()
    await dataSource.query('create table notes (id integer primary key)')
    const rbac = await createDataRbac({ dataSource, policy: { version: 1 } })
    const guard = expressDataRbac({ rbac, user: () => ({ id: 1, roles: ['admin'] }) })
    const server = express().use('/a/b.c/access', guard.admin()).listen(0, '127.0.0.1')
    try {
      await once(server, 'listening')
      const page = await newPage(`http://127.0.0.1:${server.address().port}`)
      await page.goto('/a/b.c/access')
      await expectText(page.getByRole('main'), /fixed in the application’s code.*notes/s)
      await button(page, 'Close it: notes').click()
      await link(page, 'Review and save').click()
      const [download] = await Promise.all([
        page.waitForEvent('download'),
        button(page, 'Download the draft').click(),
      ])
      expect(JSON.parse(await readFile(await download.path(), 'utf8'))).toEqual({
        version: 1,
        protectedTables: ['notes'],
      })
    } finally {
      server.close().closeAllConnections()
      await rbac.close()
      await database.drop()
    }
  })
})
