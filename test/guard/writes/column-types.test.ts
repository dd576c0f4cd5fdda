import { EntitySchema } from 'typeorm'
import { describeEachDatabase } from '../../support/databases'
import { dialectOf, useDatabase } from '../../support/guarded'
import { deny } from '../../support/rules'

// TypeORM converts a column's value on the way out and in. A mask must survive both as a mask.

const BYTES = Buffer.from('abcdefgh')
const ENUM = { type: 'enum', enum: ['x', 'y'] }
const PARSED = { transformer: { from: (text) => text && parseFloat(text), to: (value) => value } }

const EVERYWHERE = {
  decimal: [{ type: 'decimal', precision: 8, scale: 2 }, '123.45'],
  boolean: [{ type: Boolean }, false],
  date: [{ type: 'date' }, '2020-01-02'],
  moment: [{ type: Date }, new Date('2020-01-02T03:04:05Z')],
  list: [{ type: 'simple-array' }, ['aa', 'bbbbb']],
  simple_json: [{ type: 'simple-json' }, { a: 12345 }],
  json: [{ type: 'json' }, { a: 12345 }],
}
const COLUMNS = {
  sqlite: { ...EVERYWHERE, bytes: [{ type: 'blob' }, BYTES] },
  mariadb: {
    ...EVERYWHERE,
    bytes: [{ type: 'blob' }, BYTES],
    choice: [ENUM, 'y'],
    point: [{ type: 'point' }, 'POINT(1 2)'],
    parsed: [{ type: 'decimal', ...PARSED }, 123],
  },
  postgres: {
    ...EVERYWHERE,
    bytes: [{ type: 'bytea' }, BYTES],
    jsonb: [{ type: 'jsonb' }, { a: 12345 }],
    choice: [ENUM, 'y'],
    choices: [{ ...ENUM, array: true }, ['y']],
    texts: [{ type: 'text', array: true }, ['aa', 'bb']],
    hstore: [{ type: 'hstore', hstoreType: 'object' }, { a: 'b' }],
    parsed: [{ type: 'decimal', ...PARSED }, 123],
  },
}
const MASKS = [undefined, 'literal', { keepLast: 2 }]

describeEachDatabase((name) => {
  const samples = COLUMNS[dialectOf(name)]
  const entities = Object.entries(samples).map(
    ([key, [column]]) =>
      new EntitySchema({
        name: `with_${key}`,
        columns: {
          id: { type: Number, primary: true },
          note: { type: String },
          value: { ...column, nullable: true },
        },
      }),
  )
  const site = useDatabase(name, [], { entities })

  async function guarded(key, mask) {
    const table = `with_${key}`
    const bare = site.bare.getRepository(table)
    await bare.clear()
    await bare.insert([1, 2].map((id) => ({ id, note: 'old', value: samples[key][1] })))
    const app = await site.guard([
      deny(table, 'id = 1', { columns: ['value'], mask, actions: ['read'] }),
    ])
    return { bare, as: app.as, repository: app.dataSource.getRepository(table) }
  }

  describe.each(Object.keys(samples))('a column of %s', (key) => {
    test.each(MASKS)('keeps its value when a form sends back the mask %j', async (mask) => {
      const { bare, as, repository } = await guarded(key, mask)
      const stored = () => bare.findOneBy({ id: 1 })
      const before = await stored()
      const shown = await as(1, () => repository.findOneBy({ id: 1 }))
      expect(shown.value).not.toEqual(before.value)

      for (const form of [shown, JSON.parse(JSON.stringify(shown))]) {
        await as(1, () => repository.save({ ...form, note: 'saved' }))
        expect(await stored()).toEqual({ ...before, note: 'saved' })
        await as(1, () => repository.update(1, { ...form, note: 'updated' }))
        expect(await stored()).toEqual({ ...before, note: 'updated' })
        await as(1, () => repository.upsert({ ...form, note: 'upserted' }, ['id']))
        expect(await stored()).toEqual({ ...before, note: 'upserted' })
      }
    })
  })

  test.each(Object.keys(samples).filter((key) => key.includes('json')))(
    'the literal in a column of %s leaves the other cells as they are',
    async (key) => {
      const { as, repository } = await guarded(key, 'literal')
      const rows = await as(1, () => repository.find({ order: { id: 'ASC' } }))
      expect(rows.map(({ value }) => value)).toEqual(['no access', { a: 12345 }])
    },
  )
})
