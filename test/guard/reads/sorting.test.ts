import { describeOn } from '../../support/databases'
import { useDatabase } from '../../support/guarded'
import { allow } from '../../support/rules'

// With many more grants than notes, MariaDB sorts the notes first and joins the grants afterwards.
const numbers = (count) => Array.from({ length: count }, (_, index) => index + 1)
const isHidden = (id) => id % 3 === 0

describeOn(['postgres', 'mariadb', 'mysql8'], (name) => {
  const site = useDatabase(name, [
    'create table notes (id int primary key, size int)',
    'create table grants (note int, reader int, primary key (note, reader))',
    `insert into notes values ${numbers(30).map((id) => `(${id}, ${isHidden(id) ? 9000 : id})`)}`,
    `insert into grants values ${numbers(3000).flatMap((id) => (isHidden(id) ? [] : `(${id}, 1)`))}`,
    name === 'postgres' ? 'analyze' : 'analyze table notes, grants',
  ])

  test.each([
    'select id from notes order by exp(size) limit 3',
    'select id, exp(size) as e from notes order by e limit 3',
    'select id, exp(size) from notes order by 2 limit 3',
    'select id from (select * from notes) n order by exp(size) limit 3',
    'with n as (select * from notes) select id from n order by exp(size) limit 3',
  ])('a sort key that overflows on a hidden row does not fail: %s', async (sql) => {
    const app = await site.guard([
      allow('notes', 'id in (select note from grants where reader = :user.id)'),
    ])
    expect((await app.query(sql)).map(({ id }) => id)).toEqual([1, 2, 4])
  })
})
