import { describeEachDatabase } from '../../support/databases'
import { useDatabase } from '../../support/guarded'
import { allow, deny, hide } from '../../support/rules'

const statements = [
  `create table staff (id int primary key, name varchar(20), phone varchar(20), grade char(1),
    bio text, salary int, bonus decimal(8, 2), hired date, active boolean)`,
  `insert into staff values (1, 'ann', '13812345678', 'a', 'long', 5000, 1.5, '2020-01-02', true),
    (2, 'bob', '123', 'b', null, 9000, 2.5, '2021-03-04', false),
    (3, '王小明先生好', null, null, null, null, null, null, null)`,
]

describeEachDatabase((name) => {
  const site = useDatabase(name, statements)

  async function column(rules, expression, options) {
    const app = await site.guard(rules, options)
    const rows = await app.query(`select ${expression} as value from staff order by id`)
    return rows.map((row) => row.value)
  }
  const masked = (name, mask) => column([hide('staff', [name], { mask })], name)

  test.each(['name', 'phone', 'grade', 'bio'])(
    'the text column %s reads the whole literal, also where it is NULL',
    async (name) => expect(await masked(name)).toEqual(Array(3).fill('no access')),
  )

  test.each(['salary', 'bonus', 'hired', 'active'])('the column %s reads NULL', async (name) =>
    expect(await masked(name)).toEqual([null, null, null]),
  )

  test('a masked NULL keeps the type of its column', async () => {
    const rules = [hide('staff', ['salary', 'hired', 'active'])]
    expect(await column(rules, 'coalesce(salary, 7) + 1')).toEqual(
      (await site.bare.query('select coalesce(nullif(salary, salary), 7) + 1 as n from staff')).map(
        ({ n }) => n,
      ),
    )
    const app = await site.guard(rules)
    const sql =
      "select sum(salary) as n from staff where hired > '2000-01-01' or not active or id > 0"
    expect(await app.query(sql)).toEqual([{ n: null }])
  })

  test.each(["it's hidden", '无权访问', '? $1 :now \\'])(
    'maskLiteral may be "%s"',
    async (maskLiteral) => {
      const values = await column([hide('staff', ['name'])], 'name', { maskLiteral })
      expect(values).toEqual(Array(3).fill(maskLiteral))
    },
  )

  test('an empty maskLiteral is refused, since nobody could clear a masked cell', async () => {
    await expect(site.guard([], { maskLiteral: '' })).rejects.toThrow(/maskLiteral/)
  })

  test('the mask "literal" turns any column into text', async () => {
    expect(await masked('salary', 'literal')).toEqual(Array(3).fill('no access'))
    expect(await masked('hired', 'literal')).toEqual(Array(3).fill('no access'))
    const rules = [deny('staff', 'salary > 6000', { columns: ['salary'], mask: 'literal' })]
    expect(await column(rules, 'salary')).toEqual(['5000', 'no access', null])
  })

  test('the mask "null" hides text as NULL', async () => {
    expect(await masked('name', 'null')).toEqual([null, null, null])
  })

  test('keepLast counts characters, works on numbers and keeps NULL', async () => {
    const [long, , missing] = await masked('phone', { keepLast: 4 })
    expect([long, missing]).toEqual(['*******5678', null])
    expect((await masked('name', { keepLast: 2 }))[2]).toBe('****生好')
    expect(await masked('salary', { keepLast: 1 })).toEqual(['***0', '***0', null])
  })

  test('a SQL mask reads the stored row and the user', async () => {
    const sql = 'case when staff.salary > 6000 then 6000 else id + :user.id end'
    expect((await masked('salary', { sql })).map(Number)).toEqual([2, 6000, 4])
  })

  test('a SQL mask with a missing parameter shows nothing of the value', async () => {
    const sql = "case when :user.level = 'low' then 'x' else name end"
    for (const value of await masked('name', { sql })) expect([null, 'no access']).toContain(value)
  })

  test('a cell deny applies where its condition is true, not where it is NULL', async () => {
    const rules = [deny('staff', 'salary > 6000', { columns: ['name'] })]
    expect(await column(rules, 'name')).toEqual(['ann', 'no access', '王小明先生好'])
  })

  test('a right reads the stored value of a masked column', async () => {
    const rules = [allow('staff', "name = 'bob'"), hide('staff', ['name'])]
    expect(await column(rules, 'id')).toEqual([2])
  })

  test('allows add up cell by cell, and always cover the key', async () => {
    const app = await site.guard([
      allow('staff', 'id <= 2', { columns: ['name'] }),
      allow('staff', 'id = :user.id', { columns: ['salary'] }),
    ])
    expect(await app.query('select id, name, salary, grade from staff order by id')).toEqual([
      { id: 1, name: 'ann', salary: 5000, grade: 'no access' },
      { id: 2, name: 'bob', salary: null, grade: 'no access' },
    ])
  })

  test('a partial mask never shows more than the other strategies would', async () => {
    const partial = hide('staff', ['phone'], { mask: { keepLast: 4 } })
    const whole = hide('staff', ['phone'])
    const onlyNames = allow('staff', undefined, { columns: ['name'] })
    for (const rules of [
      [partial, whole],
      [whole, partial],
      [onlyNames, partial],
    ]) {
      expect(await column(rules, 'phone')).toEqual(Array(3).fill('no access'))
    }
    const shorter = hide('staff', ['phone'], { mask: { keepLast: 2 } })
    for (const rules of [
      [partial, shorter],
      [shorter, partial],
    ]) {
      expect((await column(rules, 'phone'))[0]).toBe('*********78')
    }
  })

  test('maskedColumns names the columns that are masked in any row for this user', async () => {
    const app = await site.guard([
      hide('staff', ['phone'], { userSet: { users: [1] } }),
      deny('staff', 'id = 2', { columns: ['salary'] }),
      hide('staff', ['name'], { actions: ['update'] }),
    ])
    const list = async () => [...app.rbac.current().maskedColumns('staff')].sort()
    expect(await app.as(1, list)).toEqual(['phone', 'salary'])
    expect(await app.as(2, list)).toEqual(['salary'])
  })
})
