import { applyChanges } from '../../admin-ui/src/draft/changes'
import { planRevert } from '../../admin-ui/src/pages/history/revert-plan'
import { changesBetween } from '../../src/store/changes'
import { shopPolicy, shopPolicyWith, tie } from '../store/shop'

// The modules of the draft translate their texts, which needs a browser.
jest.mock('../../admin-ui/src/i18n/language', () => ({ language: 'en' }))

function revert(older, now) {
  const plan = planRevert(now, changesBetween(shopPolicy(), older))
  const names = (changes) => changes.map(({ name }) => name)
  return {
    policy: applyChanges(now, plan.changes).policy,
    changedSince: names(plan.changedSince),
    inUse: names(plan.inUse),
  }
}

test('a revert keeps later changes to other fields, items and entries', () => {
  const older = shopPolicyWith({ members: { eve: ['manager'] } }, shopPolicy('money > 1'))
  older.protectedTables = ['leads']
  const own = { table: 'orders', rows: 'money > 1', description: 'Later' }
  const now = shopPolicyWith(
    { members: { eve: ['manager', 'salesman'] }, rights: { own } },
    { ...older },
  )
  expect(revert(older, now)).toEqual({
    policy: shopPolicyWith({
      members: { eve: ['salesman'] },
      rights: { own: { ...own, rows: 'owner = :user.id' } },
    }),
    changedSince: [],
    inUse: [],
  })
})

test('a revert leaves what was changed again or is in use, and says so', () => {
  const rights = { extra: { table: 'leads' } }
  const now = shopPolicyWith(
    { rights, strategies: { later: tie('salesmen', 'extra') } },
    shopPolicy('money > 2'),
  )
  expect(revert(shopPolicyWith({ rights }, shopPolicy('money > 1')), now)).toEqual({
    policy: now,
    changedSince: ['own'],
    inUse: ['extra'],
  })
})
