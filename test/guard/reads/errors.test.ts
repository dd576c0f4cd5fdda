import { describeEachDatabase, describeOn } from '../../support/databases'
import { useDatabase } from '../../support/guarded'
import { allow, hide } from '../../support/rules'

const statements = [
  'create table docs (id int primary key, owner int, n int, secret varchar(9), body varchar(9), unique (n, secret))',
  `insert into docs values (1, 1, 1, 'hush', '{"a":1}'), (2, 2, 7, 'hush', 'not json'), (3, 1, 2, 'hush', '{}')`,
  'create table access (owner int, who int)',
  'insert into access values (1, 1), (2, 2)',
]

const shared = allow(
  'docs',
  'exists (select 1 from access a where a.owner = docs.owner and a.who = :user.id)',
)
const masked = hide('docs', ['secret'], { actions: ['read'] })

describeEachDatabase((name) => {
  const site = useDatabase(name, statements)

  test('the error for a duplicate key shows no masked value', async () => {
    const app = await site.shared([masked])
    const error = await app.query('update docs set n = 1 where id = 3').catch((thrown) => thrown)
    expect(error.message).toMatch(/duplicate|unique/i)
    expect(
      JSON.stringify([error, error.message, error.stack, error.driverError.message]),
    ).not.toContain('hush')
  })

  test('a number may be assigned to a masked text', async () => {
    const app = await site.shared([masked])
    await app.query('update docs set secret = n where id = 2')
    expect(await site.bare.query('select secret from docs where id = 2')).toEqual([{ secret: '7' }])
  })
})

describeOn(['sqlite'], (name) => {
  const site = useDatabase(name, statements)

  test.each([
    "select json_extract(body, '$.a') as a from docs where a = 1",
    "select json_extract(body, '$.a') as a from docs join access on a = access.who",
    'select value as a from docs, json_each(body)',
  ])('a hidden row causes no error in: %s', async (sql) => {
    const app = await site.shared([shared])
    expect(await app.query(sql)).toEqual([{ a: 1 }])
  })
})
