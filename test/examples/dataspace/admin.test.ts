import { buildApp } from '../../../examples/dataspace/app'
import { editPolicy, expectAdminOnly } from '../admin-ui'
import { useDataspace } from './dataspace'

const { example, get } = useDataspace('sqlite')

test('the admin UI is for the administrator alone', () =>
  expectAdminOnly((account, path) => example().as(account).get(path), ['curator', 'guest']))

test('an edited rule holds at once, and is listed as it now is', async () => {
  const salaries = () => get('guest', '/pairs', { attribute: 'salary' })
  const rows = "node_id <> 'user3'"
  expect(await salaries()).toEqual([])
  await editPolicy(example().as('admin'), ({ rights, strategies }) => {
    const { right } = Object.values<{ userSet: string; right: string }>(strategies).find(
      ({ userSet, right }) => userSet === 'user-guest' && rights[right].table === 'a_salary',
    )
    rights[right].rows = rows
  })
  expect(await salaries()).toEqual([{ node: 'user3', value: '2900' }])
  const rules = await get('guest', '/rules')
  expect(rules.filter(({ table }) => table === 'a_salary')).toEqual([
    { subject: 'guest', sign: '-', actions: ['read'], table: 'a_salary', rows, level: 'row' },
  ])
})

test('a seeded database with no administrator gets one', async () => {
  const { plain, database, as } = example()
  await plain.query("delete from credentials where account = 'admin'")
  await (await buildApp({ database: database.options })).close()
  await as('admin').post('/session').send({ account: 'admin', password: 'demo' }).expect(200)
})
