import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import shell from '../../../examples/shared/public/zh-CN.json'
import { policy } from '../../../examples/supply-chain/policy'
import demo from '../../../examples/supply-chain/public/zh-CN.json'
import { demoAccounts } from '../../../examples/supply-chain/seed/people'

const catalogue = { ...shell, ...demo }

const sources = ['shared', 'supply-chain'].flatMap((name) => {
  const folder = join(__dirname, '../../../examples', name)
  return readdirSync(folder, { recursive: true, encoding: 'utf8' })
    .filter((file) => /\.[jt]s$/.test(file))
    .map((file) => readFileSync(join(folder, file), 'utf8'))
})

it('every text of the page, the server, the policy and the accounts has a translation', () => {
  const inCode = [...sources.join('\n').matchAll(/\b(?:t\(|httpError\(\s*\d+,)\s*['`](.+?)['`]/g)]
  const texts = [
    ...inCode.map(([, text]) => text),
    ...Object.values(policy.strategies).flatMap(({ description, message }) => [
      description,
      message,
    ]),
    ...demoAccounts.flatMap(({ title, about }) => [title, about]),
  ]
  expect(inCode.length).toBeGreaterThan(60)
  expect(texts.filter((text) => text && !Object.hasOwn(catalogue, text))).toEqual([])
})

it('a translation has the placeholders of its text', () => {
  const placeholders = (text) => (text.match(/{{\w+}}/g) ?? []).sort().join()
  const entries = Object.entries(catalogue)
  expect(entries.filter(([text, chinese]) => placeholders(text) !== placeholders(chinese))).toEqual(
    [],
  )
})
