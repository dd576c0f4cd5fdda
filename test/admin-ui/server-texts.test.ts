import { createTranslator } from '../../admin-ui/src/i18n/message-templates'
import messages from '../../admin-ui/src/i18n/zh-CN/messages.json'
import { shopPolicyWith, tie, useShop } from '../store/shop'
import { startAdmin } from '../admin/client'
import { serverTexts } from './server-texts'

const translate = createTranslator(messages)

/** Too general to match by. The catalogue has the forms that they take instead. */
const SPELLED_OUT = [
  'the {{0}}{{1}} {{2}}',
  'The {{0}} {{1}}',
  'The {{0}} {{1}} {{2}}.',
  '{{0}} of {{1}}',
  '{{0}} {{1}}, because of {{2}}: {{3}}.',
]

test('every text of a finding, a problem or a reason has a translation', () => {
  const texts = [...serverTexts().keys()]
  expect(texts.length).toBeGreaterThan(250)
  expect(
    texts.filter((text) => !Object.hasOwn(messages, text) && !SPELLED_OUT.includes(text)),
  ).toEqual([])
})

test('names and SQL stay as they are, and so does an unknown sentence', () => {
  expect(translate('Narrow "read and update. Or $& not", or remove "allow".')).toBe(
    '请缩小 "read and update. Or $& not"，或删除 "allow"。',
  )
  expect(translate('A list needs brackets. Write: a in (:user.a) and b or read')).toBe(
    '列表需要括号。请写成：a in (:user.a) and b or read',
  )
  expect(translate('Cats and dogs, or not. Remove the space.')).toBe(
    'Cats and dogs, or not. 请删除空格。',
  )
})

describe('real replies', () => {
  const shop = useShop('sqlite')

  test('leave no English outside names and code', async () => {
    const { call } = await startAdmin(shop)
    const policy = shopPolicyWith({
      roles: { idle: {}, Idle: {} },
      functions: { other: { roles: ['salesman'] }, unused: {} },
      userSets: { nobody: { users: [] } },
      rights: {
        never: { table: 'orders', rows: 'money > 5 and money < 2' },
        dear: { table: 'orders', rows: 'money > 500' },
        leads: { table: 'orders', rows: 'owner in (select user_id from leads)' },
        spare: { table: 'orders' },
      },
      strategies: {
        never: tie('salesmen', 'never'),
        dear: tie('salesmen', 'dear', 'deny'),
        leads: tie('managers', 'leads'),
        wide: tie('salesmen', 'all', 'allow', { functions: ['other'] }),
      },
    })
    const broken = shopPolicyWith({
      rights: {
        a: { table: 'order' },
        b: { table: 'orders', rows: 'nope = 1' },
        c: { table: 7, colums: [] },
      },
      strategies: { d: tie('salesman', 'all', 'permit', { actions: [] }) },
    })
    const replies = [
      await call('POST /api/findings', { policy, instances: true }),
      await call('POST /api/validate', { policy: broken }),
      await call('POST /api/trace', { policy, userId: 'ann', table: 'orders', row: { id: 2 } }),
      await call('POST /api/trace', { policy, table: 'orders' }),
      await call('POST /api/view-as', { draft: policy, userId: 'di', function: 'orders' }),
    ]
    const texts = new Set()
    JSON.stringify(replies, (key, value) => {
      if (['message', 'advice', 'reason'].includes(key)) texts.add(value)
      return value
    })
    expect(texts.size).toBeGreaterThan(40)
    const hasEnglish = (text) =>
      /[a-z]{2,} [a-z]{2,}/i.test(text.replace(/"[^"]*"|\{.*\}|SQL：.*/g, '·'))
    expect([...texts].map(translate).filter(hasEnglish)).toEqual([])
  })
})
