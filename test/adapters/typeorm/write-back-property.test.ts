import { describeEachDriver } from '../../support/databases'
import { useDatabase } from '../../support/guarded'
import { generateEntities } from '../../support/model/entities'
import { createRandom, seeds } from '../../support/model/random'
import { allow, deny } from '../../support/rules'

// A user loads an entity, changes its title and writes all of it back. Nothing else may change.
// A longer run: SEED=1000 RUNS=500 npx jest write-back-property

const WAYS = {
  save: (repository, form) => repository.save(form),
  'save of a list': (repository, form) => repository.save([form], { transaction: false }),
  update: (repository, form) => repository.update(form.id, form),
  upsert: (repository, form) => repository.upsert(form, ['id']),
  'a query builder': (repository, form) =>
    repository.createQueryBuilder().update().set(form).whereInIds(form.id).execute(),
  'preload and save': async (repository, form) => repository.save(await repository.preload(form)),
}

function generateRules(random, { thing, vendor, fields }, prefix) {
  const own = 'owner = :user.id'
  const rows = random.pick([
    [],
    [allow(`${prefix}_*`, own)],
    [allow(thing, own)],
    [allow(vendor, own)],
    [allow(thing, `owner in (select owner from ${vendor} where id = :user.id)`)],
  ])
  if (rows.length === 0 && random.chance(0.5)) {
    const shown = random.some(fields, 0, 1).map(({ name }) => name)
    return [allow(thing, own, { columns: ['owner', 'title', ...shown] })]
  }
  const cells = random.some(fields, 1, fields.length).map(({ name, masks, needsAllRows }) => {
    const mask = random.pick(masks)
    const where = random.pick([undefined, 'id > 2', "title <> 'other'", 'owner = :user.id'])
    return deny(thing, needsAllRows(mask) ? undefined : where, {
      columns: [name],
      mask,
      actions: random.pick([undefined, ['read'], ['read', 'update']]),
    })
  })
  return [...rows, ...cells]
}

describeEachDriver((name) => {
  const site = useDatabase(name)

  test.each(seeds(20))('writing a loaded entity back changes one cell, seed %i', async (seed) => {
    const random = createRandom(seed)
    const prefix = `seed${seed}`
    const model = generateEntities(random, prefix, name)
    const { thing, vendor, entities, rows } = model
    const bare = await site.database.connect({ entities, synchronize: true })
    await bare.manager.insert(
      vendor,
      [1, 2].map((id) => ({ id, owner: id })),
    )
    for (const row of rows) await bare.manager.insert(thing, row)
    const rules = generateRules(random, model, prefix)
    const app = await site.guard(rules, { connection: { entities } })
    const repository = app.dataSource.getRepository(thing)
    const relations = { vendor: true, parent: true }
    const stored = () =>
      bare.getRepository(thing).find({ loadRelationIds: true, order: { id: 'ASC' } })

    for (const [way, write] of Object.entries(WAYS)) {
      const id = random.pick([1, 3, 5])
      const expected = (await stored()).map((row) => (row.id === id ? { ...row, title: way } : row))
      const loaded = await app.as(1, () => repository.findOne({ where: { id }, relations }))
      const sendBack = random.pick([(same) => same, throughJson, withNumbersAsText])
      const form = { ...sendBack(loaded, model.fields), title: way }
      try {
        await app.as(1, () => write(repository, form))
        expect(await stored()).toEqual(expected)
      } catch (error) {
        const columns = model.fields.map(({ column }) => column)
        const facts = { way, form, rules, columns, sent: app.sent.slice(-4) }
        error.message += `\n${JSON.stringify(facts)}`
        throw error
      }
    }
    for (const table of [thing, vendor]) await bare.query(`drop table ${table}`)
    await bare.destroy()
  })
})

/** As a browser sends it back. */
const throughJson = (entity) => JSON.parse(JSON.stringify(entity))

/** As a form's inputs give them. */
function withNumbersAsText(entity, fields) {
  const numbers = fields.filter(({ name }) => typeof entity[name] === 'number')
  const texts = numbers.map(({ name }) => [name, String(entity[name])])
  return { ...throughJson(entity), ...Object.fromEntries(texts) }
}
