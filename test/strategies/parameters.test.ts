import { describeEachDatabase } from '../support/databases'
import { idsOf, placeholders, useDatabase } from '../support/guarded'
import { allow, deny, restrict } from '../support/rules'

const HOSTILE = [
  "x' or '1'='1",
  "x\\' or 1=1 -- ",
  'x\\',
  '") or ("1"="1',
  '?',
  '??',
  '$1',
  "$& $' $`",
  ':user.id',
  '*/ or 1=1 /*',
  '%',
]

const statements = [
  'create table doc (id int primary key, owner varchar(40), level int, shared boolean, due date)',
  `insert into doc values (1, '7', 1, true, '2020-01-01'), (2, '7up', 2, false, '2030-01-01'),
    (3, 'ann', 3, false, '2040-01-01'), (4, null, null, null, null), (5, '07', 0, false, null)`,
]

const ALL = [1, 2, 3, 4, 5]

describeEachDatabase((name) => {
  const site = useDatabase(name, statements)

  async function visible(rules, attributes) {
    const app = await site.guard([rules].flat())
    return idsOf(await app.query('select id from doc', [], { id: 1, ...attributes }))
  }

  test.each([
    ['owner = :user.name', { name: 'ann' }, [3]],
    ['owner = :user.a.b.c', { a: { b: { c: 'ann' } } }, [3]],
    ['level = :user.level', { level: 0 }, [5]],
    ['level = :user.level', { level: '2' }, [2]],
    ['level = :user.level', { level: 2n }, [2]],
    ['level < :user.level', { level: 1.5 }, [1, 5]],
    ['level > 1-:user.level', { level: -1 }, [3]],
    ['shared = :user.flag', { flag: false }, [2, 3, 5]],
    [':user.flag or level = 1', { flag: true }, ALL],
    [':user.level >= 3', { level: 10 }, ALL],
    [":user.name = 'ann'", { name: 'ann' }, ALL],
    ['owner = :user.name or level = 1', { name: '' }, [1]],
    ['owner = :user.id', { id: 7 }, [1]],
    ['owner = :user.id', { id: 0 }, []],
    ['owner in (:user.ids)', { ids: [7, 0] }, [1]],
    ['level = :user.id', { id: '2' }, [2]],
    ['level = :user.id or owner = :user.id', { id: 2 }, [2]],
    ['level in (:user.levels)', { levels: [1, 3] }, [1, 3]],
    ['level in (:user.levels)', { levels: 2 }, [2]],
    ['level in (:user.levels)', { levels: [] }, []],
    ['level not in (:user.levels)', { levels: [] }, ALL],
    ['level not in (:user.levels)', { levels: [1, 2] }, [3, 5]],
    ['level in (:user.levels) or level = 1', { levels: [] }, [1]],
    ['owner in ( :user.names )', { names: ['ann', "o'x"] }, [3]],
    ['due < :user.day', { day: new Date('2025-06-01T12:00:00Z') }, [1]],
    ["owner = 'a:user.name' or level = 1 -- :user.other", {}, [1]],
    ["owner <> '?' and owner <> '$1' and level = :user.id", {}, [1]],
  ])('%s with %p allows the rows %j', async (rows, attributes, expected) => {
    expect(await visible(allow('doc', rows), attributes)).toEqual(expected)
  })

  describe.each([
    ['missing', {}],
    ['null', { team: { level: null } }],
    ['below a null', { team: null }],
  ])('a parameter that is %s', (_, user) => {
    const rows = 'level = :user.team.level or level = 1'

    test('makes its allow grant nothing, and leaves other allows', async () => {
      expect(await visible([allow('doc', rows), allow('doc', 'id = 3')], user)).toEqual([3])
    })

    test('makes its restrict and its deny take every row', async () => {
      expect(await visible([allow('doc'), restrict('doc', rows)], user)).toEqual([])
      expect(await visible([allow('doc'), deny('doc', rows)], user)).toEqual([])
    })

    test('makes its cell deny mask every row', async () => {
      const app = await site.guard([deny('doc', rows, { columns: ['owner'] })])
      const owners = await app.query('select distinct owner from doc', [], { id: 1, ...user })
      expect(owners).toEqual([{ owner: 'no access' }])
    })
  })

  test('hostile text in an attribute is only ever a value', async () => {
    const app = await site.guard([allow('doc', 'owner = :user.name or owner in (:user.names)')])
    const read = placeholders(name, 'select id from doc where id > ?')
    for (const text of HOSTILE) {
      const user = { id: 1, name: text, names: [text] }
      expect(await app.query(read, [0], user)).toEqual([])
      await site.bare.query(placeholders(name, 'insert into doc (id, owner) values (9, ?)'), [text])
      const rows = await app
        .query(read, [0], user)
        .finally(() => site.bare.query('delete from doc where id = 9'))
      expect(rows).toEqual([{ id: 9 }])
    }
  })

  test.each([
    ['an object', { owner: 1 }],
    ['an object that prints itself as SQL', { toSqlString: () => 'owner' }],
    ['a list of objects', [{ owner: 1 }]],
    ['a function', () => 'ann'],
    ['NaN', NaN],
    ['false', false],
  ])('%s as an attribute matches no text', async (_, value) => {
    expect(await visible(allow('doc', 'owner = :user.value'), { value })).toEqual([])
    expect(await visible(allow('doc', 'owner in (:user.value)'), { value })).toEqual([])
  })

  test.each(['ann', '2 or 1=1', '2x'])('the id "%s" matches no number', async (id) => {
    expect(await visible(allow('doc', 'level = :user.id'), { id })).toEqual([])
  })

  test('an attribute may be a getter of a class', async () => {
    class Account {
      id = 1
      get name() {
        return 'ann'
      }
    }
    const app = await site.guard([allow('doc', 'owner = :user.name')])
    expect(await app.query('select id from doc', [], new Account())).toEqual([{ id: 3 }])
  })

  test('one statement serves users whose lists differ in length', async () => {
    const app = await site.guard([allow('doc', 'level in (:user.levels) and id <> :user.id')])
    const sql = placeholders(name, 'select id from doc where id < ?')
    const many = Array.from({ length: 5000 }, (_, index) => index + 2)
    for (const [levels, expected] of [
      [[1], [1]],
      [
        [1, 2, 3],
        [1, 2],
      ],
      [[], []],
      [many, [2]],
      [[2], [2]],
    ]) {
      expect(idsOf(await app.query(sql, [3], { id: 9, levels }))).toEqual(expected)
    }
  })

  test(':now is the time of the request', async () => {
    const { rbac, dataSource } = await site.guard([allow('doc', 'due < :now')])
    const at = (time) =>
      rbac.runAs({ user: { id: 1 }, function: 'work', now: new Date(time) }, async () =>
        idsOf(await dataSource.query('select id from doc')),
      )
    expect(await at('2025-06-01')).toEqual([1])
    expect(await at('2035-06-01')).toEqual([1, 2])
  })
})
