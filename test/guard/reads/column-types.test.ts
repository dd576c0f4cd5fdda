import { describeEachDatabase } from '../../support/databases'
import { dialectOf, runAll, unordered, useDatabase } from '../../support/guarded'
import { allow, deny } from '../../support/rules'

// Where a cell is masked or a row hidden, the other cells keep their type, value and collation.

const NUMBERS = ['10', '9', '8']
const TEXTS = ["'b'", "'A'", "'a'"]
const DATES = ["'2020-01-02'", "'2019-01-01'", "'2021-01-01'"]
const JSONS = [`'{"a":1}'`, "'[2]'", "'3'"]

const TYPES = {
  mariadb: [
    ...['tinyint', 'int', 'int unsigned', 'decimal(8,2)', 'bit(8)'].map((type) => [type, NUMBERS]),
    ...['char(5)', 'text collate utf8mb4_bin', 'blob'].map((type) => [type, TEXTS]),
    ...['date', 'datetime(3)'].map((type) => [type, DATES]),
    ['bigint', ['9007199254740993', '2', '3']],
    ['bit(1)', ['1', '0', '1']],
    ['float', ['1.1', '2.2', '3.3']],
    ['year', ['2020', '2019', '2021']],
    ['json', JSONS],
    ['point', ['point(1, 2)', 'point(2, 3)', 'point(3, 4)']],
  ],
  postgres: [
    ...['smallint', 'numeric(8,2)', 'real'].map((type) => [type, NUMBERS]),
    ...['char(5)', 'text collate "C"', 'name'].map((type) => [type, TEXTS]),
    ...['date', 'timestamptz'].map((type) => [type, DATES]),
    ['int[]', ["'{1}'", "'{2,3}'", "'{}'"]],
  ],
  sqlite: [
    ...['integer', 'real', 'text', ''].map((type) => [type, NUMBERS]),
    ...['text collate nocase', 'uuid collate nocase'].map((type) => [type, TEXTS]),
    ['datetime', DATES],
  ],
}

const readsOf = (value) => [
  'select * from masked',
  'select masked.id as id, masked.c as c from masked',
  'select max(c) as high, min(c) as low from masked',
  'select max(c) as high from (select * from masked) t',
  'with t as (select c as d from masked) select max(d) as high from t',
  'select id, lag(c) over (order by id) as c from masked',
  'select id, rank() over (order by c) as place from masked',
  'select c, count(*) as n from masked group by c',
  'select c from masked union select c from plain',
  `select id from masked where c = ${value}`,
  'select id from plain where c in (select c from masked)',
  'select id, (select c from masked where masked.id = plain.id) as c from plain',
  'select plain.id, masked.c from plain left join masked on masked.id = plain.id',
]

describeEachDatabase((name) => {
  const site = useDatabase(name)
  const copy = useDatabase(name)

  const create = (dataSource, table, type, values) =>
    runAll(dataSource, [
      `drop table if exists ${table}`,
      `create table ${table} (id int primary key, c ${type})`,
      `insert into ${table} values ${values.map((value, id) => `(${id}, ${value})`)}`,
    ])

  describe.each([
    ['a masked cell', deny('masked', 'id = 3', { columns: ['c'], mask: 'null' }), ['null']],
    ['a hidden row', allow('masked', 'id <> 3'), []],
  ])('beside %s', (_, rule, seenInstead) => {
    test.each(TYPES[dialectOf(name)])('a column keeps the type "%s"', async (type, values) => {
      await create(site.bare, 'masked', type, [...values, values[0]])
      await create(copy.bare, 'masked', type, [...values, ...seenInstead])
      for (const { bare } of [site, copy]) await create(bare, 'plain', type, values)
      const app = await site.guard([rule])
      for (const sql of readsOf(values[0])) {
        // MySQL has no greatest point, guarded or not.
        if (name === 'mysql8' && type === 'point' && sql.includes('max(')) continue
        const expected = unordered(await copy.bare.query(sql))
        expect([sql, unordered(await app.query(sql))]).toEqual([sql, expected])
      }
    })
  })
})
