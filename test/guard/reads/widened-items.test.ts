import { EntitySchema } from 'typeorm'
import { describeOn } from '../../support/databases'
import { unordered, useDatabase } from '../../support/guarded'
import { allow, deny } from '../../support/rules'

// A temporary table makes MySQL widen an INT or a BIT that is no longer a plain column.

const Box = new EntitySchema({
  name: 'boxes',
  columns: {
    id: { type: 'int', primary: true },
    size: { type: 'int', nullable: true },
    flags: { type: 'bit', nullable: true },
  },
})

const tablesWith = (rows) => [
  'create table labels (id int primary key, size varchar(9))',
  "insert into labels values (1, '007'), (2, '008')",
  `insert into boxes values (1, 10, 1), (2, -20, 0), ${rows}`,
]

const rules = [
  allow('boxes', 'id < 4'),
  deny('boxes', 'id = 3', { columns: ['size', 'flags'], actions: ['read'] }),
]

describeOn(['mysql8'], (name) => {
  const site = useDatabase(name, tablesWith('(3, 30, 1), (4, 40, 1)'), { entities: [Box] })
  const copy = useDatabase(name, tablesWith('(3, null, null)'), { entities: [Box] })
  const fenced = ({ manager }) =>
    manager.createQueryBuilder(Box, 'b').where('10 / b.id > 0').orderBy('b.id')

  test.each([
    'select * from boxes where 10 / id > 0',
    'select distinct b.size as n from boxes b',
    'select size, count(*) from boxes group by size',
    'select max(size), min(b.size) low, max(id) as last from boxes b group by id % 2',
    'select b.size, b.flags from labels l join boxes b on b.id = l.id order by l.id + b.id',
    'select size, flags, rank() over (order by id) from boxes',
    'select b.size, l.size from boxes b join labels l on l.id = b.id',
    'select b.size, (l.size) from boxes b join labels l on l.id = b.id',
    'select b.size, l.* from boxes b join labels l on l.id = b.id',
    'select size from boxes union select size from labels',
    'select concat(size) as size from boxes',
  ])('the types are those of a plain table: %s', async (sql) => {
    const app = await site.shared(rules)
    expect(unordered(await app.query(sql))).toEqual(unordered(await copy.bare.query(sql)))
  })

  test('an entity keeps its types', async () => {
    const app = await site.shared(rules)
    expect(await app.as(1, () => fenced(app.dataSource).getMany())).toEqual(
      await fenced(copy.bare).getMany(),
    )
  })

  test('a stream keeps its types', async () => {
    const app = await site.shared(rules)
    const stream = await app.as(1, () => fenced(app.dataSource).stream())
    expect(await stream.toArray()).toEqual(await fenced(copy.bare).getRawMany())
  })
})
