import { execFileSync } from 'node:child_process'
import { inputs } from '../../src/admin/inputs'
import { useShop } from '../store/shop'
import { ROUTES, startAdmin } from './client'

const shop = useShop('sqlite')

// The validator is an ES module, which Jest can't load.
const VALIDATE = `
  import { readFileSync } from 'node:fs'
  import { Validator } from '@seriousme/openapi-schema-validator'
  const validator = new Validator()
  const result = await validator.validate(JSON.parse(readFileSync(0, 'utf8')))
  console.log(JSON.stringify({ ...result, version: validator.version }))`

test('the served document is valid OpenAPI 3.1, and has every endpoint', async () => {
  const { call } = await startAdmin(shop)
  const input = JSON.stringify(await call('GET /api/openapi.json'))
  const output = execFileSync(process.execPath, ['--input-type=module', '-e', VALIDATE], {
    input,
    cwd: __dirname,
  })

  expect(JSON.parse(String(output))).toEqual({ valid: true, version: '3.1' })
  expect(ROUTES).toEqual(Object.keys(inputs).map((route) => route.replace(':revision', '1')))
})
