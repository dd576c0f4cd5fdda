import { describeOn } from '../../support/databases'
import { unordered, useDatabase } from '../../support/guarded'
import { allow, hide } from '../../support/rules'

const TABLES = [
  'create table docs (id int primary key, team int, size int, author varchar(20))',
  "insert into docs values (1, 2, 30, 'c'), (2, 1, 10, 'a'), (3, 1, 20, 'b')",
]
const LEAVE_VISIBLE = ['delete from docs where team = 2', "update docs set author = 'no access'"]

const ON_POSTGRES = [
  'select id, size from docs group by (id, team)',
  'select * from docs group by ((id), (team, 1))',
  'select id, size from docs group by distinct id',
  'select id, team, size from docs group by id, rollup (team)',
  'select id, team, size, grouping(team) from docs group by id, cube (team, author)',
  'select * from docs group by rollup ((team, size)), id',
  'select id, team, size from docs group by grouping sets ((id, team), (id), id)',
  'select id, team, sum(size) from docs group by grouping sets ((id), (team), ())',
  'select id, author, sum(size) from docs group by rollup (id, author)',
]
const ON_MYSQL = [
  'select team, size, count(*) as n from docs group by team, size with rollup',
  'select author, max(size) as most from docs group by author with rollup',
]

describeOn(['postgres', 'mariadb', 'mysql8'], (name) => {
  const site = useDatabase(name, TABLES)
  const copy = useDatabase(name, [...TABLES, ...LEAVE_VISIBLE])

  test.each(name === 'postgres' ? ON_POSTGRES : ON_MYSQL)(
    'as on the visible data: %s',
    async (sql) => {
      const app = await site.shared([allow('docs', 'team = :user.id'), hide('docs', ['author'])])
      expect(unordered(await app.query(sql))).toEqual(unordered(await copy.bare.query(sql)))
    },
  )
})
