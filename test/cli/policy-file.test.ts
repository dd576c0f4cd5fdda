import { openPolicyFile, readPolicyFile, writePolicyFile } from '../../src/policy/policy-file'

const policy = {
  version: 1,
  roles: { 销售: {} },
  members: { '007': ['销售'] },
  userSets: { listed: { users: [7, 'ann'] }, queried: { sql: 'select id\nfrom people\n' } },
  rights: { own: { table: 'orders', rows: "city = 'Köln' and owner = :user.id" } },
}

const yaml = `version: 1
roles:
  销售:
members:
  007: [销售]
userSets:
  listed: { users: [7, ann] }
  queried:
    sql: |
      select id
      from people
rights:
  own:
    table: orders
    rows: city = 'Köln' and owner = :user.id
`
const json = JSON.stringify(policy, null, 2)

const read = (text) => readPolicyFile(Buffer.from(text))
const invalid = (pattern) =>
  expect.objectContaining({
    code: 'DATA_RBAC_INVALID_POLICY',
    message: expect.stringMatching(pattern),
  })

describe.each([
  ['JSON', json],
  ['YAML', yaml],
])('a policy file in %s', (_format, text) => {
  test.each([
    ['UTF-8', Buffer.from(text)],
    ['UTF-8 with a byte-order mark', Buffer.from(`\uFEFF${text}`)],
    ['UTF-16 LE', Buffer.from(`\uFEFF${text}`, 'utf16le')],
    ['UTF-16 BE', Buffer.from(`\uFEFF${text}`, 'utf16le').swap16()],
    ['UTF-16 LE with no mark', Buffer.from(text, 'utf16le')],
    ['UTF-16 BE with no mark', Buffer.from(text, 'utf16le').swap16()],
    ['CRLF', Buffer.from(text.replaceAll('\n', '\r\n'))],
    ['CR', Buffer.from(text.replaceAll('\n', '\r'))],
    ['a DOS file', Buffer.from(`${text}\x1a`)],
  ])('reads the same when saved as %s', (_name, bytes) => {
    expect(readPolicyFile(bytes)).toEqual(policy)
  })

  test('in a legacy code page is refused, with the line', () => {
    const latin = text.replaceAll('销售', 'sales')
    const line = latin.split('\n').findIndex((each) => each.includes('Köln')) + 1
    expect(() => readPolicyFile(Buffer.from(latin, 'latin1'))).toThrow(
      invalid(new RegExp(`Line ${line}: A character is not in UTF-8`)),
    )
  })

  test('tells the line of a field, or of the entry that lacks it', () => {
    const { lineOf } = openPolicyFile(Buffer.from(text))
    const lines = text.split('\n')
    expect(lines[lineOf(['rights', 'own', 'rows']) - 1]).toContain('Köln')
    expect(lines[lineOf(['rights', 'own', 'columns', 0]) - 1]).toMatch(/^\s+"?own"?:/)
    expect(lines[lineOf(['userSets', 'listed', 'users', 1]) - 1]).toContain('ann')
  })
})

test('JSON may have comments and trailing commas', () => {
  expect(read('// ours\n{ "version": 1, /* none yet */ "protectedTables": ["a",], }')).toEqual({
    version: 1,
    protectedTables: ['a'],
  })
})

test('a user id that a number would change keeps its digits', () => {
  expect(read('userSets: { a: { users: [007, 9007199254740993, 1e3, 12] } }')).toEqual({
    userSets: { a: { users: ['007', '9007199254740993', '1e3', 12] } },
  })
  expect(read('{"userSets": {"a": {"users": [9007199254740993]}}}')).toEqual({
    userSets: { a: { users: ['9007199254740993'] } },
  })
})

test('times, dates and the mask null need no quotes, even under a YAML 1.1 header', () => {
  const text = '%YAML 1.1\n---\nwhen: [18:00, 2030-01-31, no]\nrights: { a: { mask: null } }'
  expect(read(text)).toEqual({
    when: ['18:00', '2030-01-31', 'no'],
    rights: { a: { mask: 'null' } },
  })
})

test('an empty condition stays null, and does not come to mean all rows', () => {
  expect(read('rights:\n  a:\n    rows:\n')).toEqual({ rights: { a: { rows: null } } })
})

test('anchors and merge keys repeat an entry, whose own keys win', () => {
  expect(read('a: &base { x: 1, y: 2 }\nb: { y: 3, <<: *base }\nc: *base')).toEqual({
    a: { x: 1, y: 2 },
    b: { x: 1, y: 3 },
    c: { x: 1, y: 2 },
  })
})

const aliasBomb = Array.from(
  { length: 30 },
  (_, at) => `a${at + 1}: &a${at + 1} [*a${at}, *a${at}]`,
).join('\n')

test.each([
  ['a duplicate key in JSON', '{\n"a": 1,\n"\\u0061": 2}', /Line 3: Duplicate key "a".*line 2/],
  ['a duplicate key in YAML', 'members:\n  7: []\n  "7": []', /members\.7: Line 3: Duplicate key/],
  ['a missing comma', '{\n"a": 1\n"b": 2}', /Line 3: A comma is missing, at "b"/],
  ['curly quotes', '{\n“a”: 1}', /Line 2: JSON has names and text in straight double quotes/],
  ['a no-break space', '{\n\u00a0"a": 1}', /Line 2: .*invisible character U\+00A0/],
  ['a JSON file cut short', '{\n"a": [1', /Line 2: A closing \] is missing/],
  ['a tab as indentation', 'a:\n\tb: 1', /Line 2: Tabs/],
  ['a Markdown fence', '\n```yaml\na: 1\n```', /Line 2: Remove the ``` lines/],
  ['no plain space after a colon', 'a:\u00a01\nb: 2', /Line 1: .*colon and a plain space/],
  ['a bare star', 'a: 1\nfunctions: [*]', /Line 2: Write "\*" in quotes/],
  ['a condition that starts with "!"', 'a: 1\nrows: ! archived', /Line 2: .*leading "!"/],
  ['a code with a leading zero', 'a: 1\nequals: 01234', /Line 2: .*would read as 1234/],
  ['two documents', 'a: 1\n---\na: 2', /Line 2: A file holds one policy/],
  ['an empty file', ' \n# nothing\n', /The file is empty/],
  ['deep JSON', `{"a":${'['.repeat(100_000)}`, /Line 1: Nested too deeply/],
  ['deep YAML', `a: ${'['.repeat(5000)}${']'.repeat(5000)}`, /Line 1: Nested too deeply/],
  ['an alias of itself', 'a: &a [*a]', /Line 1: Nested too deeply/],
  ['aliases that multiply', `a0: &a0 x\n${aliasBomb}`, /Aliases repeat more than/],
  ['too much YAML', '# padding\n'.repeat(900_000), /The limit for YAML is 8 MB/],
])('%s is refused, with the cause', (_name, text, message) => {
  expect(() => read(text)).toThrow(invalid(message))
})

test.each(['json', 'yaml'])('what is written as %s reads back unchanged', (format) => {
  const pieces = [...'\n\n\r\t  \'"#:*&!|>-?[]{},%@`~\\\0\u0085\u2028\uFEFF\ud800é', '<<', '---']
  const words = ['__proto__', '007', '1e3', 'null', 'no', '08:00', '2030-01-31', 'a', 'a b', '']
  let seed = 1
  const pick = (items) => items[(seed = (seed * 48271) % 2147483647) % items.length]
  const texts = Array.from({ length: 3000 }, () =>
    Array.from({ length: pick([1, 1, 2, 3, 5, 8]) }, () => pick(pick([pieces, words]))).join(''),
  )
  const written = {
    version: 1,
    roles: Object.fromEntries(texts.map((text) => [text, { description: text, inherits: [text] }])),
    userSets: { ids: { users: [7, '7', '007', 1e21, -1, 1.5] } },
    rights: { hidden: { table: 'orders', mask: 'null' } },
  }
  expect(JSON.stringify(read(writePolicyFile(written, format)), null, 1)).toBe(
    JSON.stringify(written, null, 1),
  )
})
