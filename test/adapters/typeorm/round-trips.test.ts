import { catalogue, sampleValues } from '../../fixtures/catalogue'
import { describeEachDatabase } from '../../support/databases'
import { useDatabase } from '../../support/guarded'
import { hide } from '../../support/rules'

const sendsBack = {
  save: (db, Sample, form) => db.save(Sample, form),
  update: (db, Sample, { id, ...form }) => db.update(Sample, id, form),
  upsert: (db, Sample, form) => db.upsert(Sample, form, ['id']),
}

describeEachDatabase((name) => {
  const { Sample } = catalogue(name)
  const site = useDatabase(name, [], { entities: [Sample] })
  const values = sampleValues(name)
  const stored = () => site.bare.manager.findOneBy(Sample, { id: 1 })

  beforeEach(async () => {
    await site.bare.query('delete from sample')
    await site.bare.manager.insert(Sample, { id: 1, ...values })
  })

  describe.each(Object.keys(sendsBack))('a form sent back through %s', (way) => {
    async function expectKept(columns, { mask } = {}) {
      const app = await site.shared([hide('sample', columns, { actions: ['read'], mask })])
      const before = await stored()
      await app.as(1, async () => {
        const { manager } = app.dataSource
        const read = await manager.findOneBy(Sample, { id: 1 })
        const form = Object.fromEntries(columns.map((column) => [column, read[column]]))
        await sendsBack[way](manager, Sample, { ...form, id: 1, tenant: 2 })
      })
      expect(await stored()).toEqual({ ...before, tenant: 2 })
    }

    test('keeps masked values of every type', () =>
      expectKept(Object.keys(values).filter((column) => column !== 'grade')))

    test('keeps a masked value that may not be NULL', () => expectKept(['grade']))

    test.each(['price', 'flag', 'day', 'moment', 'words'])(
      'keeps the %s behind the mask "literal"',
      (column) => expectKept([column], { mask: 'literal' }),
    )
  })
})
