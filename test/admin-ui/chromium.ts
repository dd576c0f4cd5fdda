import { execFileSync } from 'node:child_process'
import { join } from 'node:path'
import { describeInBrowser, launchBrowser } from '../support/browser'

const WAIT_MS = 30_000

let browser
let contexts = []
let faults = []

/** Builds the UI first. A test fails on a script error, a breach of the CSP or another host. */
export function describeAdminUi(title, body) {
  describeInBrowser(title, () => {
    jest.setTimeout(180_000)
    beforeAll(async () => {
      execFileSync(process.execPath, [join(__dirname, '../../admin-ui/build.mjs'), '--if-stale'])
      browser = await launchBrowser()
    })
    afterAll(() => browser?.close())
    afterEach(async () => {
      await Promise.all(contexts.map((context) => context.close()))
      const found = faults
      ;[contexts, faults] = [[], []]
      expect(found).toEqual([])
    })
    body()
  })
}

/** A page with cookies and storage of its own, closed after the test. */
export async function newPage(baseURL, options = {}) {
  const context = await browser.newContext({
    baseURL,
    locale: 'en-GB',
    timezoneId: 'UTC',
    ...options,
  })
  contexts.push(context)
  context.setDefaultTimeout(WAIT_MS)
  context.on('weberror', (thrown) => faults.push(String(thrown.error())))
  context.on('console', (message) => {
    if (/Content.Security.Policy/i.test(message.text())) faults.push(message.text())
  })
  context.on('request', (request) => {
    if (new URL(request.url()).origin !== new URL(baseURL).origin) faults.push(request.url())
  })
  return context.newPage()
}

/** Repeats a check until it passes, since a page settles in its own time. */
export async function eventually(check) {
  for (const deadline = Date.now() + WAIT_MS; ;) {
    try {
      return await check()
    } catch (error) {
      if (Date.now() > deadline) throw error
      await new Promise((resolve) => setTimeout(resolve, 50))
    }
  }
}

export const expectText = (locator, text) =>
  eventually(async () => expect((await locator.allInnerTexts()).join('\n')).toMatch(text))

export const expectTexts = (locator, texts) =>
  eventually(async () => expect(await locator.allInnerTexts()).toEqual(texts))
