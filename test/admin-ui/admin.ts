import { policy as demoPolicy } from '../../examples/supply-chain/policy'
import { startDemo } from '../examples/supply-chain/demo'
import { expectText, newPage } from './chromium'

/** The demo with its first seven orders. Each test starts from the demo's own policy. */
export function useDemo(database = 'sqlite') {
  let demo
  const api = () => demo.as('admin')
  const live = async () => (await api().get('/admin/api/policy').expect(200)).body

  async function replace(policy) {
    const { revision } = await live()
    await api().put('/admin/api/policy').send({ policy, revision }).expect(200)
  }

  async function signedIn(account, path, options) {
    const page = await newPage(demo.url, options)
    await page.request.post('/session', { data: { account, password: 'demo' } })
    await page.goto(path)
    return page
  }

  beforeAll(async () => (demo = await startDemo(database, { moreOrders: 0 })))
  afterAll(() => demo?.stop())
  beforeEach(() => replace(demoPolicy))

  return {
    replace,
    policy: async () => (await live()).policy,
    revision: async () => (await live()).revision,
    as: (account) => demo.as(account),
    /** The ids that an unguarded query gives. */
    ids: async (sql) => (await demo.plain.query(sql)).map(({ id }) => id),
    signedIn,
    open: (screen = '', options) => signedIn('admin', `/admin/#/${screen}`, options),
  }
}

export const button = (scope, name) => scope.getByRole('button', { name, exact: true })
export const link = (scope, name) => scope.getByRole('link', { name, exact: true })
export const region = (scope, name) => scope.getByRole('region', { name, exact: true })
export const field = (scope, label) => scope.getByLabel(label, { exact: true })
export const column = (table, position) => table.locator(`tbody td:nth-child(${position})`)

const MENU_OF = {
  'User sets': 'People',
  Roles: 'People',
  Members: 'People',
  Rights: 'Strategies',
  Settings: 'Tables',
  'Audit log': 'History',
}

export async function goTo(page, title) {
  const follow = (menu, name) =>
    page.getByRole('navigation', { name: menu }).getByRole('link', { name }).click()
  await follow('Main', MENU_OF[title] ?? title)
  if (MENU_OF[title]) await follow('Tabs', title)
}

/** A cell of a table's grid. */
export const cell = (page, userSet, action) =>
  page.getByRole('button', { name: new RegExp(`^${userSet}, ${action}:`) })

/** Types into a picker, and clicks its first suggestion. */
export async function pick(scope, label, text) {
  const input = scope.getByRole('combobox', { name: label, exact: true }).last()
  await input.fill(text)
  await scope.getByRole('listbox').getByRole('option').filter({ hasText: text }).first().click()
}

export async function create(page, noun, name) {
  await button(page, `New ${noun}`).click()
  await field(page, 'Name').fill(name)
  await button(page, 'Create').click()
  await page.getByRole('heading', { level: 1, name, exact: true }).waitFor()
}

export async function save(page) {
  if (!page.url().endsWith('#/review')) await link(page, 'Review and save').click()
  await button(page, 'Save and apply').click()
  await expectText(page.getByRole('status'), /Revision \d+ is live/)
  await region(page, 'Draft').waitFor({ state: 'detached' })
}
