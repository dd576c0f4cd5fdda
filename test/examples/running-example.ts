import supertest from 'supertest'
import { createDatabase } from '../support/databases'

/**
 * Starts an example on a database of its own, and signs in each of its accounts.
 * `plain` is a second, unguarded connection.
 */
export async function startExample(buildApp, databaseName, options = {}) {
  const database = await createDatabase(databaseName)
  const app = await buildApp({ database: database.options, ...options }).catch(async (error) => {
    await database.drop()
    throw error
  })
  const url = await app.listen({ host: '127.0.0.1', port: 0 })
  const plain = await database.connect()

  const agents = new Map()
  for (const { account } of await plain.query('select account from credentials')) {
    agents.set(account, supertest.agent(url))
    await agents.get(account).post('/session').send({ account, password: 'demo' }).expect(200)
  }

  return {
    app,
    url,
    plain,
    database,
    as: (account) => agents.get(account),
    async stop() {
      await app.close()
      await database.drop()
    },
  }
}

/** A browser tab of its own, signed in. `problems` collects uncaught errors and CSP violations. */
export async function openAs(browser, url, account, locale = 'en-GB') {
  const page = await browser.newPage({ locale })
  const problems = []
  page.on('pageerror', (error) => problems.push(error.message))
  page.on('console', (message) => {
    if (message.text().includes('Content Security Policy')) problems.push(message.text())
  })
  await page.goto(url)
  await switchAccount(page, account)
  return { page, problems }
}

export async function switchAccount(page, account) {
  await page.click(`[data-account="${account}"]`)
  await page.waitForSelector(`[data-account="${account}"][aria-current]`)
  await page.waitForSelector('main > *')
}
