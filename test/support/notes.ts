import { runAll, useDatabase } from './guarded'
import { allow, hide } from './rules'

/** Each user has their own notes, and can't read `secret`. */
export const OWN_NOTES = [
  allow('notes', 'owner = :user.id'),
  hide('notes', ['secret'], { actions: ['read'] }),
]

/** The right reads the table that it is for, so a write is checked by further statements. */
export const CHECKED_AFTERWARDS = [
  allow('notes', 'owner = :user.id and id in (select n.id from notes n where n.owner = :user.id)'),
]

/** A database with the notes 1 and 3 of user 1, and 2 of user 2. `open` guards a pool on it. */
export function useNotes(name) {
  const key = name === 'postgres' ? 'serial' : 'int auto_increment'
  const site = useDatabase(name, [
    `create table notes (id ${key} primary key, owner int, body varchar(50), secret varchar(50))`,
  ])
  beforeEach(() =>
    runAll(site.bare, [
      `truncate table notes${name === 'postgres' ? ' restart identity' : ''}`,
      "insert into notes (owner, body, secret) values (1, 'a', 's1'), (2, 'b', 's2'), (1, 'c', 's3')",
    ]),
  )
  return Object.assign(site, {
    open: (connection = {}, policy = OWN_NOTES, options = {}) =>
      site.guard(policy, { through: 'query', connection, ...options }),
    stored: async (column) =>
      (await site.bare.query('select * from notes order by id')).map((row) => row[column]),
  })
}
