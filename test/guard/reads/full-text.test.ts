import { describeOn } from '../../support/databases'
import { idsOf, UNSUPPORTED, useDatabase } from '../../support/guarded'
import { allow, hide } from '../../support/rules'

const own = allow('notes', 'owner = :user.id')
const search = (column) => `select n.id from notes n where match (n.${column}) against ('apple')`
const refusal = (cause) => ({ ...UNSUPPORTED, message: expect.stringMatching(cause) })

describeOn(['mariadb', 'mysql', 'mysql8'], (name) => {
  const site = useDatabase(name, [
    'create table notes (id int primary key, owner int, title text, body text, fulltext (title), fulltext (body))',
    "insert into notes values (1, 1, 'apple', 'apple'), (2, 2, 'apple', 'apple'), (3, 1, 'pear', 'pear')",
  ])

  test('a full-text search finds the user’s rows only, beside a masked column too', async () => {
    const app = await site.guard([own, hide('notes', ['body'])])
    expect(idsOf(await app.query(search('title')))).toEqual([1])
  })

  test('a search of a masked column is refused by name', async () => {
    const app = await site.guard([own, hide('notes', ['body'])])
    await expect(app.query(search('body'))).rejects.toMatchObject(refusal(/masked column "body"/))
  })

  test('a write can’t search a masked column either', async () => {
    const app = await site.guard([own, hide('notes', ['body'], { actions: ['read'] })])
    const write = app.query("delete from notes where match (body) against ('apple')")
    await expect(write).rejects.toMatchObject(refusal(/masked column "body"/))
  })

  test('a search works beside a condition that can fail', async () => {
    const app = await site.guard([own, hide('notes', ['body'])])
    expect(idsOf(await app.query(`${search('title')} and exp(n.owner * 500) > 1`))).toEqual([1])
  })

  test('a search behind a fence is refused, until the function is listed as leakproof', async () => {
    const fenced = `select id from (${search('title')}) found where sign(id) = 1`
    const app = await site.guard([own])
    await expect(app.query(fenced)).rejects.toMatchObject(refusal(/leakproofFunctions/))
    const trusting = await site.guard([own], { leakproofFunctions: ['sign'] })
    expect(idsOf(await trusting.query(fenced))).toEqual([1])
  })
})

describeOn(['sqlite'], (name) => {
  const site = useDatabase(name, [
    'create virtual table notes using fts5 (title, body, owner)',
    "insert into notes values ('apple', 'pear', 1), ('apple', 'plum', 2)",
    'create virtual table old using fts4 (title, body)',
    "insert into old values ('apple', 'pear')",
  ])

  test('a full-text search finds the user’s rows only', async () => {
    const app = await site.guard([allow('notes', 'owner = 1')])
    expect(await app.query("select body from notes where notes = 'apple'")).toEqual([
      { body: 'pear' },
    ])
  })

  test.each([
    "select title from notes where notes match 'pear'",
    "select n.title as t from notes n where n.notes = 'pear'",
    "select highlight(notes, 1, '', '') as body from notes",
    "select title from notes join (select 'pear' as notes) using (notes)",
    "select title from old where title match 'body:pear'",
    "delete from notes where notes = 'pear'",
  ])('with a masked column this is refused: %s', async (sql) => {
    const masks = ['notes', 'old'].map((table) => hide(table, ['body'], { actions: ['read'] }))
    const app = await site.shared(masks)
    await expect(app.query(sql)).rejects.toMatchObject(refusal(/masked values/))
    expect(await app.query('select * from old')).toEqual([{ title: 'apple', body: null }])
  })
})
