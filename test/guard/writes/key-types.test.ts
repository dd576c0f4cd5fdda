import { EntitySchema } from 'typeorm'
import { describeEachDatabase } from '../../support/databases'
import { dialectOf, useDatabase } from '../../support/guarded'
import { allow } from '../../support/rules'

const BYTES = {
  sqlite: { type: 'blob' },
  postgres: { type: 'bytea' },
  mariadb: { type: 'binary', length: 2 },
}
const HEXADECIMAL = {
  from: (bytes) => bytes?.toString('hex'),
  to: (text) => (typeof text === 'string' ? Buffer.from(text, 'hex') : text),
}

const keysOn = (name) => ({
  moment: [{ type: Date }, (n) => new Date(Date.UTC(2020, 0, 2, 3, 4, n))],
  date: [{ type: 'date' }, (n) => `2020-01-0${n}`],
  padded: [{ type: name === 'sqlite' ? 'character' : 'char', length: 5 }, (n) => `a${n}`],
  bytes: [BYTES[dialectOf(name)], (n) => Buffer.from([255, n])],
  transformed: [{ ...BYTES[dialectOf(name)], transformer: HEXADECIMAL }, (n) => `ff0${n}`],
})

describeEachDatabase((name) => {
  const cases = Object.entries(keysOn(name)).map(([kind, [column, keyOf]]) => {
    const columns = { key: { ...column, primary: true }, n: { type: Number } }
    return { kind, keyOf, entity: new EntitySchema({ name: `by_${kind}`, columns }) }
  })
  const site = useDatabase(name, [], { entities: cases.map(({ entity }) => entity) })

  test.each(cases)('can knows rows by a key of the kind $kind', async ({ kind, keyOf, entity }) => {
    const repository = site.bare.getRepository(entity)
    await repository.insert([1, 2, 3].map((n) => ({ key: keyOf(n), n })))
    const rows = await repository.find({ order: { n: 'ASC' } })
    const app = await site.guard([allow(`by_${kind}`, 'n <> 2')])
    for (const ids of [[1, 2, 3].map(keyOf), rows.map(({ key }) => key), rows]) {
      const permitted = await app.as(1, () => app.rbac.current().can('update', entity, ids))
      expect(permitted).toEqual([ids[0], ids[2]])
    }
  })
})
