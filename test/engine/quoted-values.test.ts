import { text } from 'node:stream/consumers'
import { inspect } from 'node:util'
import { describeOn } from '../support/databases'
import { DENIED, runAll, useDatabase } from '../support/guarded'
import { allow, hide } from '../support/rules'

const masked = (table, column) => hide(table, [column], { actions: ['read'] })
const whole = (value) => inspect(value, { depth: 4 })

/** All that the application, TypeORM's logger and a subscriber hear of a failure. */
async function heardOf(app, work) {
  const heard = []
  const logger = { ...app.dataSource.logger, logQueryError: (error) => heard.push(whole(error)) }
  app.dataSource.setOptions({ logger })
  app.dataSource.subscribers.push({ afterQuery: ({ error }) => void heard.push(whole(error)) })
  const error = await app.as(1, () => work(app.dataSource)).catch((thrown) => thrown)
  expect(error).toBeInstanceOf(Object)
  return [whole(error), ...heard].join()
}

/** Unguarded, the work's error quotes the secret. Guarded, it is the same error without it. */
async function expectConcealed(site, rules, work) {
  const bare = await work(site.bare).catch((error) => error)
  expect(whole(bare)).toContain('SECRET')
  const heard = await heardOf(await site.guard(rules), work)
  expect(heard).toContain(String(bare.errno ?? bare.code))
  expect(heard).not.toContain('SECRET')
}

const run =
  (...statements) =>
  (dataSource) =>
    dataSource.transaction((db) => runAll(db, statements))

const streamed = (sql) => async (dataSource) => {
  const runner = dataSource.createQueryRunner()
  try {
    await text(await runner.stream(sql))
  } finally {
    await runner.release()
  }
}

describeOn(['postgres'], (name) => {
  const site = useDatabase(name, [
    `create table people (id int primary key, team int, name text not null unique, passport text unique,
      check (team < 9 or passport::int > 0))`,
    "insert into people values (1, 1, 'ann', 'SECRET'), (2, 1, 'bob', null)",
    'create table visas (passport text references people (passport))',
    "insert into visas values ('SECRET')",
    'create table seats (id int, team int, code text, unique (team, code) deferrable initially deferred)',
    "insert into seats values (1, 1, 'SECRET'), (2, 2, 'SECRET')",
    'create table teams (id int primary key)',
    'insert into teams values (1), (2)',
    `create table desks (owner int, code text, team int not null check (team < 5)
      references teams on update cascade on delete set null)`,
    "insert into desks values (2, 'SECRET', 1)",
  ])
  const clash = 'update seats set team = 2 where id = 1'
  const passport = [masked('people', 'passport')]
  const ownDesks = [allow('desks', 'owner = :user.id')]

  test.each([
    ['a failing row', passport, run('update people set name = null')],
    ['a check that casts a masked cell', passport, run('update people set team = 9')],
    ['a key that is still referenced', passport, run('delete from people where id = 1')],
    ['a deferred constraint at COMMIT', [masked('seats', 'code')], run(clash)],
    ['SET CONSTRAINTS', [masked('seats', 'code')], run(clash, 'set constraints all immediate')],
    ['a cascade into a hidden row', ownDesks, run('update teams set id = 7 where id = 1')],
    ['SET NULL on a masked row', [masked('desks', 'code')], run('delete from teams')],
    ['a stream', ownDesks, streamed('delete from teams returning id')],
  ])('the error for %s quotes nothing hidden', (_, rules, work) =>
    expectConcealed(site, rules, work),
  )

  test('an error keeps what is no secret', async () => {
    const app = await site.guard(passport)
    await expect(app.query("update people set name = 'ann' where id = 2")).rejects.toMatchObject({
      detail: 'Key (name)=(ann) already exists.',
    })
    await expect(app.query('update people set team = $1', ['many'])).rejects.toThrow('"many"')
    const unrestricted = app.rbac.unrestricted('test', () => run(clash)(app.dataSource))
    await expect(unrestricted).rejects.toMatchObject({ detail: expect.stringContaining('SECRET') })
  })
})

describeOn(['mariadb', 'mysql8'], (name) => {
  const site = useDatabase(name, [
    'create table seats (id int primary key, team int, code varchar(9), unique (code, team))',
    "insert into seats values (1, 1, 'SECRET'), (2, 2, 'SECRET')",
  ])

  test('the error for a duplicate key quotes nothing hidden', () =>
    expectConcealed(site, [masked('seats', 'code')], run('update seats set team = 2')))

  test("a stream's error quotes nothing of the rights", async () => {
    const app = await site.guard([hide('seats', ['team'], { rows: "code = 'SECRET' and id = 2" })])
    const heard = await heardOf(app, streamed('select team + 9223372036854775807 from seats'))
    expect(heard).toMatch(/out of range/)
    expect(heard).not.toContain('SECRET')
  })
})

describeOn(['mariadb'], (name) => {
  const site = useDatabase(name, [
    'create table teams (code varchar(9) primary key, tag int, key (tag))',
    "insert into teams values ('SECRET', 1), ('other', 2)",
    'create table desks (tag int unique, foreign key (tag) references teams (tag) on update cascade)',
    'insert into desks values (1), (2)',
  ])

  test('the error for a duplicate that a cascade makes quotes nothing hidden', () =>
    expectConcealed(site, [masked('teams', 'code')], run('update teams set tag = 2 where tag = 1')))
})

describeOn(['postgres', 'mariadb'], (name) => {
  const site = useDatabase(name, ['create table notes (id int primary key, owner int)'])

  test('the logger hears of a denial as one', async () => {
    const app = await site.guard([allow('notes', 'owner = :user.id')])
    const heard = await heardOf(app, run('insert into notes values (1, 2)'))
    expect(heard).toContain(DENIED.code)
    expect(heard).toMatch(/data-rbac denied a write.*no allow covers the row/)
  })
})
