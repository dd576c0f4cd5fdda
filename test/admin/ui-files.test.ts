import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { serveUi } from '../../src/admin/ui-files'

const parent = mkdtempSync(join(tmpdir(), 'data-rbac-'))
const folder = join(parent, 'ui')
const serve = (path, url = `/admin${path}`) => serveUi(folder, path, url)

beforeAll(() => {
  mkdirSync(join(folder, 'assets'), { recursive: true })
  writeFileSync(join(folder, 'index.html'), '<title>Data access</title>')
  writeFileSync(join(folder, 'assets/app.js'), 'start()')
  writeFileSync(join(parent, 'outside.js'), 'outside')
})
afterAll(() => rmSync(parent, { recursive: true }))

test('the page may load only its own files, and may not be framed', async () => {
  const { status, headers, body } = await serve('/')
  expect([status, body]).toEqual([200, '<title>Data access</title>'])
  const policy = headers['content-security-policy']
  expect(policy.split('; ')).toEqual(
    expect.arrayContaining(["default-src 'none'", "script-src 'self'", "frame-ancestors 'none'"]),
  )
  expect(policy).not.toMatch(/unsafe|\*|data:|http/)
})

test('the prefix without its slash leads to the page', async () => {
  expect(await serve('/', '/a/admin?x=1')).toMatchObject({
    status: 302,
    headers: { location: './admin/?x=1' },
  })
})

test('an asset has its type, and is cached privately', async () => {
  const { headers, body } = await serve('/assets/app.js')
  expect(String(body)).toBe('start()')
  expect(headers).toMatchObject({
    'content-type': 'text/javascript; charset=utf-8',
    'cache-control': expect.stringMatching(/^private/),
    'x-content-type-options': 'nosniff',
  })
})

test.each([
  '/../outside.js',
  '/assets/../../outside.js',
  '/%2e%2e/outside.js',
  '/..\\outside.js',
  '/assets',
  '/gone.js',
])('the path %s is no file of the UI', (path) =>
  expect(serve(path)).rejects.toMatchObject({ kind: 'NOT_FOUND' }),
)

test('a UI that is not built says so', async () => {
  expect(await serveUi(parent, '/', '/admin/')).toMatchObject({
    status: 503,
    body: expect.stringContaining('not built'),
  })
})
