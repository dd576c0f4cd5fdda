import { Parser } from 'node-sql-parser'
import { effectOf } from '../../src/sql/effect'
import { MAX_BRACKET_DEPTH, MAX_STATEMENT_LENGTH } from '../../src/sql/limits'
import { dialects, tablesOf } from './dialects'

const PARSER_NAMES = { postgres: 'postgresql', mariadb: 'mariadb', sqlite: 'sqlite' }
const REFUSED = expect.objectContaining({ code: 'DATA_RBAC_UNSUPPORTED_SQL' })

describe.each(Object.keys(dialects))('the reader for %s', (database) => {
  test.each([
    'select a.id from d, a join b on a.id = b.id left join c on c.id = b.id',
    'select (select max(id) from a), id from b where id in (select id from c) order by (select 1 from d)',
    'select id from a union all select id from (select id from b) t where exists (select 1 from c)',
    'select count(*) from a group by x having count(*) > (select count(*) from b)',
    'insert into a (id) select id from b',
    'update a set x = (select max(x) from b) where id in (select id from c)',
    'delete from a where id = (select min(id) from b)',
  ])('finds the tables that node-sql-parser finds in %s', (text) => {
    const listed = new Parser().tableList(text, { database: PARSER_NAMES[database] })
    expect(tablesOf(text, database)).toEqual(
      [...new Set(listed.map((entry) => entry.split('::')[2]))].sort(),
    )
  })

  test('takes brackets up to the limit, and refuses one more', () => {
    const nested = (depth) => `select ${'(select '.repeat(depth)}1 from a${')'.repeat(depth)}`
    expect(tablesOf(nested(MAX_BRACKET_DEPTH), database)).toEqual(['a'])
    expect(() => tablesOf(nested(MAX_BRACKET_DEPTH + 1), database)).toThrow(/nested deeper/)
  })

  test('refuses a statement past the length limit', () => {
    expect(() => tablesOf(' '.repeat(MAX_STATEMENT_LENGTH + 1), database)).toThrow(/more than/)
  })

  test.each([
    "select 'a",
    'select "a',
    'select (1',
    'select 1)',
    'select 1 /* a',
    'select 1; select 2',
    'select \0',
  ])('refuses %j', (text) => expect(() => tablesOf(text, database)).toThrow(REFUSED))
})

test.each([
  ['postgres', String.raw`select 'a\' as x, client from orders --'`, ['orders']],
  ['postgres', String.raw`select e'a\' as x, client from orders --'`, []],
  ['postgres', 'select * from only orders', ['orders']],
  ['postgres', 'select 1 from a join b on a.id = b.id, orders', ['a', 'b', 'orders']],
  ['postgres', 'select $a$ $$ from orders $a$ /* /* */ from orders */', []],
  ['postgres', 'select 1 --\rfrom orders', ['orders']],
  ['mariadb', 'select 1 --1 from orders', ['orders']],
  ['mariadb', String.raw`select 'a\' from orders' # from orders`, []],
  ['mariadb', 'select 1 /* /* */ from orders -- */', ['orders']],
  ['sqlite', "select * from 'orders', [order items]", ['order items', 'orders']],
  ['sqlite', 'select 1 in orders', ['orders']],
])('on %s, %j uses %j', (database, text, tables) => {
  expect(tablesOf(text, database)).toEqual(tables)
})

test.each([
  ['/* insert */ -- update\n (select 1)', 'read'],
  ['with gone as (delete from a returning id) select 1', 'write'],
  ['START TRANSACTION', 'begin'],
  ['commit and chain', 'begin'],
  ['begin; update a set x = 1; commit', 'end'],
  ['ROLLBACK TO SAVEPOINT a', 'savepoint'],
  ['alter table a add x int', 'schema'],
])('the effect of %j is %s', (text, effect) => expect(effectOf(text)).toBe(effect))
