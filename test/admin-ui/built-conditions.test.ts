import { createDataRbac } from 'data-rbac'
import { conditionSql } from '../../admin-ui/src/sql/clauses'
import { readCondition } from '../../admin-ui/src/sql/read-condition'
import { createDatabase, describeEachDatabase } from '../support/databases'
import { dialectOf } from '../support/guarded'

const user = { id: 'ann', unit: 2, names: ['bob', '经理'] }
const columns = [
  { name: 'id', kind: 'number' },
  { name: 'user', kind: 'text' },
  { name: 'Parent Id', kind: 'number' },
]
const rows = [
  [1, 'ann', null],
  [2, 'bob', 1],
  [3, "o'neil \\", 2],
  [4, '经理', 3],
  [5, 'a:user.id and ?', 1],
]
const tree = { table: 'order', id: 'id', parent: 'Parent Id' }
const range = { column: 'id', test: 'between', low: '2', high: '4' }
const own = { column: 'user', test: 'user', attribute: 'id' }

const parentWhere = (...clauses) => ({
  column: 'Parent Id',
  test: 'related',
  table: 'order',
  key: 'id',
  where: { join: 'and', clauses },
})

const cases = [
  ['own rows', [own], [1]],
  ['a list of the user’s', [{ column: 'user', test: 'userList', attribute: 'names' }], [2, 4]],
  [
    'awkward values',
    [{ column: 'user', test: 'in', values: ["o'neil \\", 'a:user.id and ?'] }],
    [3, 5],
  ],
  ['none of a list', [{ column: 'id', test: 'notIn', values: ['1', '-2', '3'] }], [2, 4, 5]],
  ['a hierarchy', [{ column: 'id', test: 'tree', attribute: 'unit', tree }], [2, 3, 4]],
  ['an empty cell', [{ column: 'Parent Id', test: 'null' }], [1]],
  ['a range and a bound', [range, { column: 'Parent Id', test: '>=', value: '2' }], [3, 4]],
  ['a range or own rows', [range, own], [1, 2, 3, 4], 'or'],
  [
    'a group inside a group',
    [
      { column: 'id', test: '<>', value: '3' },
      { join: 'or', clauses: [range, own] },
    ],
    [1, 2, 4],
  ],
  ['rows whose parent is mine', [parentWhere(own)], [2, 5]],
  ['rows whose grandparent is mine', [parentWhere(parentWhere(own))], [3]],
]

describeEachDatabase((name) => {
  const dialect = dialectOf(name) === 'mariadb' ? 'mysql' : name
  const target = { dialect, table: 'order', columns, tables: [{ name: 'order', columns }] }
  const quoted = (sql) => (dialect === 'mysql' ? sql.replaceAll('"', '`') : sql)
  let database
  beforeAll(async () => {
    database = await createDatabase(name)
    const plain = await database.connect()
    await plain.query(
      quoted('create table "order" (id int primary key, "user" varchar(40), "Parent Id" int)'),
    )
    const marks = dialect === 'postgres' ? '$1, $2, $3' : '?, ?, ?'
    for (const row of rows) await plain.query(quoted(`insert into "order" values (${marks})`), row)
  })
  afterAll(() => database.drop())

  async function idsUnder(condition) {
    const dataSource = await database.connect()
    const policy = {
      version: 1,
      functions: { list: { roles: ['*'] } },
      userSets: { all: { role: '*' } },
      rights: { built: { table: 'order', rows: conditionSql(condition, target) } },
      strategies: { built: { functions: ['*'], userSet: 'all', right: 'built', effect: 'allow' } },
    }
    const rbac = await createDataRbac({ dataSource, policy })
    const read = () => dataSource.query(quoted('select id from "order" order by id'))
    const found = await rbac.runAs({ user, function: 'list' }, read).finally(() => rbac.close())
    return found.map(({ id }) => id)
  }

  it.each(
    cases.map(([title, clauses, ids, join = 'and']) => ({
      title,
      condition: { join, clauses },
      ids,
    })),
  )(
    'the builder’s SQL for $title gives those rows, and reads back the same',
    async ({ condition, ids }) => {
      expect(await idsUnder(condition)).toEqual(ids)
      expect(readCondition(conditionSql(condition, target), target)).toEqual(condition)
    },
  )

  it.each(['and', 'or'])('a half-built clause makes an "%s" condition invalid', async (join) => {
    const half = { column: 'id', test: 'in', values: [] }
    for (const clauses of [
      [half],
      [half, own],
      [own, half],
      [own, parentWhere()],
      [own, { join, clauses: [] }],
    ]) {
      await expect(idsUnder({ join, clauses })).rejects.toMatchObject({
        code: 'DATA_RBAC_INVALID_POLICY',
      })
    }
  })

  it('SQL that says more than the builder can is left as SQL', () => {
    const tooMuch = [
      'id = 1 or id = 2 and id = 3',
      'not id = 1',
      'id = 1 + 1',
      "id = '1'",
      'id = 1 -- why',
      '(id = 1) = (id = 2)',
      quoted('id in (select "order".id from "order" where id = 1 limit 1)'),
    ]
    expect(tooMuch.map((sql) => readCondition(sql, target))).toEqual(tooMuch.map(() => undefined))
  })
})
