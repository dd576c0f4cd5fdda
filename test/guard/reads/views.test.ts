import { ViewColumn, ViewEntity } from 'typeorm'
import { describeEachDatabase, describeOn } from '../../support/databases'
import {
  idsOf,
  NO_CONTEXT,
  placeholders,
  runAll,
  UNSUPPORTED,
  useDatabase,
} from '../../support/guarded'
import { allow, deny, hide } from '../../support/rules'

const TABLES = [
  'create table teams (who int, team int)',
  'create table docs (id int primary key, team int, size int, author varchar(20), title varchar(20))',
  'insert into teams values (1, 1)',
  "insert into docs values (1, 2, 30, 'c', 'Oak'), (2, 1, 10, 'a', 'Fir'), (3, 1, 20, 'b', 'Ash')",
]
const LEAVE_VISIBLE = ['delete from docs where team = 2', "update docs set author = 'no access'"]
const RULES = [
  allow('docs', 'team in (select team from teams where who = :user.id)'),
  hide('docs', ['author']),
]
const VIEWS = [
  'create view plain as select * from docs',
  'create view totals as select team, max(size) as size, max(author) as author from docs group by team',
  'create view big (t, s) as select team, size from totals where size > 5',
  'create view unlabelled as select id, size + 1 from docs',
  "create view texts as select id, 'o''n?😀' as mark from docs where title <> '😀'",
  'create view sorted as select id, title from docs order by title',
  'create view largest as select id from docs order by size desc limit 1',
  'create view ids as select id from docs union select team + 10 from teams',
  'create view shadowed as with teams as (select id from docs) select id from teams',
  'create view risky as select id, exp(size * 30 - 100) as grown from docs',
  'create view matched as select t.who, d.id from teams t left join docs d on d.team > t.team',
]
const OWN = {
  postgres: [
    'create view renamed as select id, size from docs',
    'alter view renamed rename column size to bulk',
    'create view barred with (security_barrier) as select id, size from docs where size + 0 in (select 10)',
  ],
  sqlite: [
    'create view folded as select id, title collate nocase as title, size from docs -- note',
  ],
  mariadb: ['create view checked as select id from docs where size > 5 with check option'],
}
OWN.mysql8 = OWN.mariadb

const QUERIES = [
  'select * from plain order by id',
  'select * from totals order by team',
  'select d.id, b.s from docs d join big b on b.t = d.team order by d.id',
  'with docs as (select 9 as team, 9 as size, 9 as author) select * from totals',
  'with totals as (select 9 as team, 9 as size) select * from big',
  'with plain as (select 9 as id) select * from plain',
  'select * from unlabelled order by id',
  'select * from texts order by id',
  'select * from sorted',
  'select * from largest',
  'select * from ids order by id',
  'select * from shadowed order by id',
  'select id from risky where grown > 0 order by id',
  'select * from matched',
  'select (select max(id) from largest) from teams',
  "select id from plain where author = 'a'",
]
const OWN_QUERIES = {
  postgres: [
    'table plain order by id',
    'select * from renamed order by id',
    'select n from plain p (n) order by n',
    'select public.plain.id from public.plain order by 1',
    'select id from barred where 1 / (size - 20) < 5',
    'select id from plain order by id for update',
  ],
  sqlite: [
    "select id from folded where title = 'FIR' and size = '10'",
    'select 1 in ids as one, 2 in ids as two',
  ],
  mariadb: ['select * from checked order by id'],
}
OWN_QUERIES.mysql8 = OWN_QUERIES.mariadb

describeEachDatabase((name) => {
  const schema = [...TABLES, ...VIEWS, ...OWN[name]]
  const site = useDatabase(name, schema)
  const copy = useDatabase(name, [...schema, ...LEAVE_VISIBLE])

  test.each([...QUERIES, ...OWN_QUERIES[name]])('as on the visible data: %s', async (sql) => {
    const app = await site.shared(RULES)
    expect(await app.query(sql)).toEqual(await copy.bare.query(sql))
  })

  test('a write may read a view that names a masked column of its target', async () => {
    const app = await site.shared(RULES)
    await app.query('update docs set size = size + 1 where team in (select t from big)')
    const changed = await site.bare.query('select id from docs where size in (11, 21, 31)')
    await site.bare.query('update docs set size = size - 1 where size in (11, 21, 31)')
    expect(idsOf(changed)).toEqual([2, 3])
  })

  test('parameters keep their places around a view', async () => {
    const app = await site.shared(RULES)
    const sql = 'select d.id from docs d join texts t on t.id = d.id and d.size > ? where t.id < ?'
    expect(await app.query(placeholders(name, sql), [5, 3])).toEqual([{ id: 2 }])
  })

  test("a view's own rights come on top of its tables'", async () => {
    const app = await site.guard([...RULES, allow('plain', 'size > 15'), hide('plain', ['title'])])
    expect(await app.query('select * from plain')).toEqual([
      { id: 3, team: 1, size: 20, author: 'no access', title: 'no access' },
    ])
    expect(await app.query('select p.id from teams t join plain p on p.size / 2 > 1')).toEqual([
      { id: 3 },
    ])
  })

  test('they hold inside another view, too', async () => {
    const app = await site.guard([...RULES, deny('totals', 'size = 20')])
    expect(await app.query('select * from big')).toEqual([])
  })

  test('a trusted view is read as it is, also inside another', async () => {
    const app = await site.guard(RULES, { trustedViews: ['totals'] })
    expect(await app.query('select t from big order by t')).toEqual([{ t: 1 }, { t: 2 }])
  })

  test('a write reads a view as the user sees it', async () => {
    const app = await site.shared(RULES)
    await app.query('insert into teams select 7, id from largest')
    expect(await site.bare.query('select team from teams where who = 7')).toEqual([{ team: 3 }])
    await site.bare.query('delete from teams where who = 7')
  })

  test('a write through a view is refused, with the way out', async () => {
    const app = await site.shared(RULES)
    await expect(app.query('delete from plain')).rejects.toThrow(/"plain".*Write to the table/)
  })

  test('a view needs a user', async () => {
    const app = await site.shared(RULES)
    await expect(app.dataSource.query('select * from big')).rejects.toMatchObject(NO_CONTEXT)
  })

  test('a view that another process redefines is never run as it was', async () => {
    const redefine = (query) =>
      runAll(
        site.bare,
        name === 'sqlite'
          ? ['drop view if exists below', `create view below as ${query}`]
          : [`create or replace view below as ${query}`],
      )
    await redefine('select team as id from teams')
    await site.bare.query('create view above as select id from below')
    const app = await site.guard(RULES)
    const read = async () => idsOf(await app.query('select id from above'))
    expect(await read()).toEqual([1])
    await redefine('select id from docs')
    expect(await read()).toEqual([2, 3])
    await redefine('select id from docs where size > 15')
    expect(await read()).toEqual([3])
  })

  test('a view entity shows the visible data', async () => {
    class Total {}
    ViewColumn()(Total.prototype, 'team')
    ViewEntity({ name: 'totals', synchronize: false })(Total)
    const app = await site.guard(RULES, { connection: { entities: [Total] } })
    expect(await app.as(1, () => app.dataSource.manager.find(Total))).toEqual([{ team: 1 }])
  })

  test.each(['docs_gone', 'lost'])(
    "the missing table %s gives the database's error",
    async (table) => {
      const app = await site.shared([allow('docs*', 'team = :user.id')])
      const sql = `select * from ${table}`
      // On SQLite, TypeORM 0.3 passes the driver's error on as it is.
      const factsOf = ({ message, query, code, driverError }) => [
        message,
        query,
        driverError?.code ?? code,
      ]
      const expected = await site.bare.query(sql).catch(factsOf)
      expect(expected[0]).toContain(table)
      expect(await app.query(sql).catch(factsOf)).toEqual(expected)
    },
  )

  if (name === 'sqlite') return

  test('a table that the policy names and the catalog cannot see is refused', async () => {
    const app = await site.guard([allow('docs*', 'team = :user.id')])
    const reading = app.as(1, () =>
      app.dataSource.transaction(async (manager) => {
        await app.rbac.unrestricted('copy', () =>
          manager.query('create temporary table docs_copy as select * from docs'),
        )
        return manager.query('select * from docs_copy')
      }),
    )
    await expect(reading).rejects.toMatchObject(UNSUPPORTED)
  })

  test('a view that calls a stored function needs that to be trusted', async () => {
    await runAll(site.bare, [
      `create function twice(n int) returns int ${name === 'postgres' ? 'immutable' : 'deterministic'} return n * 2`,
      'create view doubled as select twice(id) as id from docs',
    ])
    const sql = 'select id from doubled'
    await expect((await site.shared(RULES)).query(sql)).rejects.toThrow(/twice.*trustedFunctions/)
    const app = await site.guard(RULES, { trustedFunctions: ['twice'] })
    expect(idsOf(await app.query(sql))).toEqual([4, 6])
  })

  if (name === 'postgres') return

  test("a view is refused if the database's user may read only the view", async () => {
    const { url, type } = site.database.options
    const user = `data_rbac_${process.pid}`
    await runAll(site.bare, [
      `create user ${user}`,
      `grant select on plain to ${user}`,
      `grant select, show view on sorted to ${user}`,
    ])
    try {
      const limited = Object.assign(new URL(url), { username: user, password: '' })
      const app = await site.guard([deny('plain', 'id = 2')], {
        connection: { type, url: limited.href },
      })
      await expect(app.query('select id from plain')).rejects.toThrow(/SHOW VIEW/)
      await expect(app.query('select id from sorted')).rejects.toThrow(/"docs".*Grant/)
    } finally {
      await site.bare.query(`drop user ${user}`)
    }
  })

  test('a locking read of a view is refused, since it would lock nothing', async () => {
    const app = await site.shared(RULES)
    await expect(app.query('select id from plain for update')).rejects.toMatchObject(UNSUPPORTED)
  })
})

describeOn(['postgres'], (name) => {
  const role = `data_rbac_test_${process.pid}_${Date.now()}`
  const site = useDatabase(name, [
    ...TABLES,
    ...VIEWS,
    'create materialized view frozen as select * from docs',
    'create view thawed as select * from frozen',
    'create table secured as select * from docs',
    'alter table secured enable row level security',
    'create view as_owner as select d.id from docs d join secured using (id)',
  ])

  test.each(['frozen', 'thawed'])('%s is refused as materialized', async (view) => {
    const app = await site.shared(RULES)
    await expect(app.query(`select * from ${view}`)).rejects.toThrow(/"frozen".*is materialized/)
  })

  test("a view that is redefined after a transaction's snapshot is no way round", async () => {
    await site.bare.query('create view turning as select team as id from teams')
    const app = await site.guard(RULES)
    const rows = await app.as(1, () =>
      app.dataSource.transaction('REPEATABLE READ', async (manager) => {
        await manager.query('select 1')
        await site.bare.query('create or replace view turning as select id from docs')
        return manager.query('select id from turning')
      }),
    )
    expect(idsOf(rows)).toEqual([2, 3])
  })

  test("a temporary table can't stand in for a view's table", async () => {
    const app = await site.guard(RULES)
    const rows = await app.as(1, () =>
      app.dataSource.transaction(async (manager) => {
        await app.rbac.unrestricted('shadow', () =>
          manager.query('create temporary table docs (like docs) on commit drop'),
        )
        return manager.query('select id from plain')
      }),
    )
    expect(idsOf(rows)).toEqual([2, 3])
  })

  test("a view is not written out where the database's privileges would differ", async () => {
    await runAll(site.bare, [
      `create role ${role}`,
      `grant select on docs, secured, plain, matched, as_owner to ${role}`,
    ])
    try {
      const connection = { extra: { options: `-c role=${role}` } }
      const app = await site.guard([allow('docs', 'team = :user.id')], { connection })
      expect(idsOf(await app.query('select id from plain'))).toEqual([2, 3])
      await expect(app.query('select * from totals')).rejects.toThrow(/may not read.*Grant/)
      await expect(app.query('select * from matched')).rejects.toThrow(/"teams".*Grant/)
      await expect(app.query('select * from as_owner')).rejects.toThrow(/security_invoker/)
    } finally {
      await runAll(site.bare, [`drop owned by ${role}`, `drop role ${role}`])
    }
  })
})
