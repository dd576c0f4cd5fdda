import Ajv from 'ajv'
import published from '../../policy.schema.json'
import { policyJsonSchema, policyValidator } from '../../src/policy/policy-schema'
import { Problems } from '../../src/policy/problems'
import { fullPolicy, policyWith } from './documents'

const validate = new Ajv({ allowUnionTypes: true, strictTypes: false }).compile(published)

function isWellFormed(document) {
  const problems = new Problems()
  policyValidator.read(document, { keys: [], problems, rules: 0 })
  return problems.found.length === 0
}

function* pathsIn(value, keys = []) {
  if (typeof value !== 'object') return
  for (const key of Object.keys(value)) {
    yield [...keys, key]
    yield* pathsIn(value[key], [...keys, key])
  }
  if (!Array.isArray(value)) yield* ['extra', 'sql', 'not', ' '].map((key) => [...keys, key])
}

test('policy.schema.json is current (npm run schema writes it)', () => {
  expect(published).toEqual(policyJsonSchema)
})

test('ajv and the reader agree on every one-field change of a full policy', () => {
  const values = [null, true, 0, 1, -1, 1.5, 1001, '', ' ', 'x', 'null', '09:30', '2030-01-01']
  const larger = ['😀'.repeat(255), 'x'.repeat(256), [], ['x'], [1], {}, { attribute: 'a', lt: 1 }]
  const verdicts = { true: 0, false: 0 }
  for (const keys of pathsIn(fullPolicy())) {
    const changed = [...values, ...larger].map((value) => policyWith(keys, value))
    for (const document of [policyWith(keys), ...changed]) {
      const valid = validate(document)
      if (isWellFormed(document) !== valid) throw new Error(`${keys}: ${JSON.stringify(document)}`)
      verdicts[valid]++
    }
  }
  expect(verdicts.true).toBeGreaterThan(400)
  expect(verdicts.false).toBeGreaterThan(2000)
})
