import { EntitySchema } from 'typeorm'
import { describeEachDatabase } from '../support/databases'
import { idsOf, useDatabase } from '../support/guarded'
import { allow, deny } from '../support/rules'

const columns = { id: { type: Number, primary: true }, made: { type: Date } }

describeEachDatabase((name) => {
  const site = useDatabase(name, [], { entities: [new EntitySchema({ name: 'doc', columns })] })
  const visible = async (rule, x) =>
    idsOf(
      await (
        await site.shared(rule.effect === 'deny' ? [allow('doc'), rule] : [rule])
      ).query('select id from doc', [], { id: 1, x }),
    )

  beforeAll(() =>
    site.bare.manager.insert(
      'doc',
      ['07', '08', '12'].map((hour) => ({ id: +hour, made: new Date(`2021-06-15T${hour}:00Z`) })),
    ),
  )

  test.each([undefined, 'soon'])('a write that the attribute %s denies names it', async (x) => {
    const app = await site.shared([allow('doc', 'made <= :user.x')])
    await expect(
      app.query("insert into doc values (1, '2020-01-01')", [], { id: 1, x }),
    ).rejects.toThrow("The parameter :user.x is missing, or doesn't fit")
  })

  test.each([
    '2021-06-15T08:00:00Z',
    '2021-06-15T08:00:00.000Z',
    '2021-06-15T13:00:00+05:00',
    '2021-06-15 13:30+0530',
    '2021-6-14 23:00:00 -09',
    '2021-06-15 8:00 UTC',
  ])('the attribute %s means its moment', async (text) => {
    expect(await visible(allow('doc', 'made <= :user.x'), text)).toEqual([7, 8])
    expect(await visible(deny('doc', 'made >= :user.x'), text)).toEqual([7])
    expect(await visible(deny('doc', 'made in (:user.x)'), [text])).toEqual([7, 12])
  })
})
