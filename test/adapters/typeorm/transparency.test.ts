import { In, JsonContains, Like } from 'typeorm'
import { catalogue, sampleValues } from '../../fixtures/catalogue'
import { describeEachDriver } from '../../support/databases'
import { dialectOf, useDatabase } from '../../support/guarded'
import { allow, deny } from '../../support/rules'
import { isOldTypeorm } from '../../support/typeorm-version'

// Under rights that every row meets, TypeORM must behave as it does with no guard.

const rights = {
  'a plain right': () => 'tenant = :user.id',
  'a correlated right': (table) =>
    `exists (select 1 from access a where a.tenant = ${table}.tenant and a.who = :user.id)`,
}

const insertInto = (db, Entity, values) =>
  db.createQueryBuilder().insert().into(Entity).values(values)
const tokens = (db, Token) => db.find(Token, { order: { label: 'ASC' } })
const resultOf = ({ identifiers, generatedMaps, affected }) => ({
  identifiers,
  generatedMaps,
  affected,
})

const treeWork = (type) => async (db, entities) => {
  const nodes = db.getTreeRepository(entities[type])
  const root = await nodes.save(nodes.create({ name: 'root', children: [{ name: 'a' }] }))
  const b = await nodes.save(nodes.create({ name: 'b', parent: root }))
  const c = await nodes.save(nodes.create({ name: 'c', parent: b }))
  await nodes.save(Object.assign(b, { parent: root.children[0] }))
  const seen = [
    await nodes.findTrees(),
    await nodes.findAncestorsTree(c),
    await nodes.countDescendants(b),
  ]
  await nodes.remove(await nodes.findOneBy({ name: 'c' }))
  return [seen, await nodes.findDescendantsTree(await nodes.findOneBy({ name: 'root' }))]
}

const scenarios = {
  async 'single-table inheritance, versions and soft deletes'(db, { Content, Photo }) {
    const [photo] = await db.save([
      db.create(Photo, { title: 'p', size: 1 }),
      db.create(Content, { title: 'c' }),
    ])
    await db.save(Object.assign(photo, { size: 2 }))
    const results = [
      await db.update(Photo, { title: Like('%') }, { size: 3 }),
      await db.softDelete(Content, { title: 'c' }),
    ]
    await db.recover(await db.softRemove(photo))
    return [
      photo,
      results.map(resultOf),
      await db.find(Content, { withDeleted: true, order: { title: 'ASC' } }),
    ]
  },
  async 'composite keys, embedded columns, cascades and orphans'(db, { Invoice }) {
    const key = { year: 2020, serial: 'A?' }
    const invoice = await db.save(
      db.create(Invoice, {
        ...key,
        address: { zip: 1 },
        lines: [{ n: 1 }, { n: 2 }],
        tokens: [{ label: 'a' }, { label: 'b' }],
      }),
    )
    invoice.address.zip = 2
    invoice.lines.pop()
    invoice.tokens.pop()
    await db.save(invoice)
    const found = await db.findAndCount(Invoice, {
      relations: { lines: true, tokens: true },
      take: 1,
    })
    await db.update(Invoice, key, { address: { city: 'Chur' } })
    return [
      found,
      await db.findBy(Invoice, { address: { city: 'Chur' } }),
      await db.remove(invoice),
    ]
  },
  async 'a change of the primary key'(db, { Invoice }) {
    await db.insert(Invoice, { year: 1, serial: 'a' })
    return [
      resultOf(await db.update(Invoice, { year: 1 }, { year: 2, tenant: 1 })),
      await db.find(Invoice),
    ]
  },
  async 'inserts of many rows with generated keys'(db, { Line, Token }) {
    return [
      await db.insert(Line, [{ n: 1 }, { n: 2 }]),
      await db.insert(Token, [
        { label: 'a', uses: 2 },
        { label: 'b', uses: () => '1 + 1' },
      ]),
    ].map(resultOf)
  },
  async 'inserts that give some rows a key and others none'(db, { Line }) {
    await insertInto(db, Line, [{ n: 1 }, { id: 500, n: 2 }, { n: 3 }])
      .updateEntity(false)
      .execute()
    return db.find(Line, { order: { n: 'ASC' } })
  },
  async 'upserts by a unique column'(db, { Token, Content }) {
    for (const uses of [1, 1, 2]) {
      await db.upsert(Token, [{ label: 'a', uses }, { label: `n${uses}` }], {
        conflictPaths: ['label'],
        skipUpdateIfNoValuesChanged: true,
      })
      await db.upsert(Content, { id: 900, title: 't', tenant: 1 }, ['title'])
    }
    return [await tokens(db, Token), await db.find(Content)]
  },
  async 'orIgnore and orUpdate'(db, { Token }) {
    await db.insert(Token, { label: 'a' })
    await insertInto(db, Token, [{ label: 'a', uses: 1 }, { label: 'b' }])
      .orIgnore()
      .updateEntity(false)
      .execute()
    await insertInto(db, Token, { label: 'b', uses: 2 })
      .orUpdate(['uses', 'tenant'], ['label'])
      .updateEntity(false)
      .execute()
    return tokens(db, Token)
  },
  async 'increments, and writes with a subquery'(db, { Token, Line }) {
    await db.insert(Token, [{ label: 'a' }, { label: 'b', uses: 5 }])
    await db.insert(Line, { n: 5 })
    const inLines = `uses in (${db.createQueryBuilder(Line, 'l').select('l.n').getQuery()})`
    const results = [
      await db.increment(Token, { label: In(['a', 'z']) }, 'uses', 2),
      await db
        .createQueryBuilder()
        .update(Token)
        .set({ tenant: 1, label: 'c' })
        .where(inLines)
        .execute(),
      await db.createQueryBuilder().delete().from(Token).where(`not ${inLines}`).execute(),
    ]
    return [results.map(resultOf), await tokens(db, Token)]
  },
  async 'columns of every type'(db, { Sample }, name) {
    const saved = await db.save(Sample, [{ id: 1, ...sampleValues(name) }, { id: 2 }])
    await db.save(Sample, { id: 2, ...sampleValues(name) })
    await db.upsert(Sample, { id: 1, ...sampleValues(name), flag: true }, ['id'])
    const grouped = db
      .createQueryBuilder(Sample, 's')
      .addSelect('count(*)', 'n')
      .groupBy('s.id')
      .orderBy('s.id')
    return [saved, await db.find(Sample, { order: { id: 'ASC' } }), await grouped.getMany()]
  },
  async 'a view entity'(db, { Content, Title }) {
    await db.save(db.create(Content, { title: 'c' }))
    return db.findAndCount(Title)
  },
  async 'a look at the schema'({ queryRunner }) {
    const { columns, indices, foreignKeys } = await queryRunner.getTable('line')
    // MySQL lists columns in no fixed order.
    columns.sort((one, other) => one.name.localeCompare(other.name))
    return [columns, indices, foreignKeys, await queryRunner.hasColumn('token', 'label')]
  },
  'a closure table': treeWork('closure-table'),
  'a materialized path': treeWork('materialized-path'),
  'a nested set': treeWork('nested-set'),
}

const withReturning = {
  async RETURNING(db, { Token }, name) {
    const builder = () => db.createQueryBuilder()
    const results = [
      await insertInto(db, Token, [{ label: 'a' }, { label: 'b' }])
        .returning('*')
        .execute(),
    ]
    if (name !== 'mariadb')
      results.push(
        await builder()
          .update(Token)
          .set({ tenant: 1 })
          .where({ label: 'a' })
          .returning(['label'])
          .execute(),
      )
    results.push(
      await builder()
        .delete()
        .from(Token)
        .where({ label: 'b' })
        .returning('label, uses + 1 as next')
        .execute(),
    )
    return results
  },
}

const onPostgres = {
  async 'an upsert with a condition'(db, { Token }) {
    await db.insert(Token, [{ label: 'a' }, { label: 'b', uses: 1 }])
    const overwriteCondition = { where: { uses: 1 } }
    await insertInto(db, Token, [
      { label: 'a', uses: 7 },
      { label: 'b', uses: 7 },
    ])
      .orUpdate(['uses'], ['label'], { overwriteCondition })
      .updateEntity(false)
      .execute()
    return tokens(db, Token)
  },
  async 'JSON operators, DISTINCT ON and each lock'(db, { Sample }, name) {
    await db.save(Sample, { id: 1, ...sampleValues(name) })
    const found = [await db.findBy(Sample, { data: JsonContains({ a: { b: 1 } }) })]
    for (const mode of [
      'pessimistic_read',
      'pessimistic_write',
      'for_no_key_update',
      'for_key_share',
    ]) {
      found.push(
        await db.findOne(Sample, {
          where: { id: 1 },
          lock: { mode, tables: ['sample'], onLocked: 'nowait' },
        }),
      )
    }
    return [found, await db.createQueryBuilder(Sample, 's').distinctOn(['s.grade']).getMany()]
  },
  async 'a parameter that stands in several places'(db, { Token }) {
    await db.insert(Token, { label: 'a' })
    const builder = db
      .createQueryBuilder(Token, 't')
      .select('t.uses + :n', 'sum')
      .groupBy('t.uses + :n')
    const update = db
      .createQueryBuilder()
      .update(Token)
      .set({ uses: () => ':n' })
      .where('uses <> :n or :n is null')
    return [
      await builder.where('t.uses <> :n or :n is null', { n: 3 }).getRawMany(),
      resultOf(await update.setParameter('n', 3).execute()),
    ]
  },
}

const onMysql = {
  async 'an update with an order and a limit'(db, { Token }) {
    await db.insert(Token, [{ label: 'a' }, { label: 'b' }])
    await db
      .createQueryBuilder()
      .update(Token)
      .set({ uses: 1, tenant: 1 })
      .orderBy('label', 'DESC')
      .limit(1)
      .execute()
    return tokens(db, Token)
  },
  async 'a spatial function, an index hint and a time limit'(db, { Sample }, name) {
    await db.save(Sample, { id: 1, ...sampleValues(name) })
    return db
      .createQueryBuilder(Sample, 's')
      .useIndex('PRIMARY')
      .maxExecutionTime(60_000)
      .where('ST_X(s.spot) = 1')
      .getMany()
  },
  async 'a full-text search'(db, { Sample }) {
    const match = 'match (s.body) against (:word)'
    return db
      .createQueryBuilder(Sample, 's')
      .addSelect(match, 'score')
      .where(match, { word: 'apple' })
      .getMany()
  },
}

const sinceTypeorm1 = {
  async 'an insert from a select'(db, { Line, Token }) {
    await db.insert(Token, [{ label: 'a' }, { label: 'b' }])
    const source = db
      .createQueryBuilder(Token, 't')
      .select('t.uses')
      .where('t.label = :label', { label: 'a' })
    await db.createQueryBuilder().insert().into(Line, ['n']).valuesFromSelect(source).execute()
    return db.find(Line)
  },
}

const scenariosFor = (name) => ({
  ...scenarios,
  ...(!isOldTypeorm && sinceTypeorm1),
  ...(['postgres', 'mariadb'].includes(name) && withReturning),
  ...(name === 'postgres' && onPostgres),
  ...(dialectOf(name) === 'mariadb' && onMysql),
})

const DRAWN = /"(?:(?:cre|upd)atedAt|deletedAt|id|mpath|nsleft)":"?[\w.:-]+"?/g

/** Generated keys and moments differ from run to run; only whether there is one counts. */
const comparable = (result) =>
  JSON.parse(JSON.stringify(result).replace(DRAWN, (pair) => pair.replace(/:(?!null).*/, ':true')))

describeEachDriver((name) => {
  const entities = catalogue(name)
  const site = useDatabase(
    name,
    ['create table access (tenant int, who int)', 'insert into access values (1, 1)'],
    { entities: Object.values(entities) },
  )

  function rulesOf(rows) {
    const metadatas = site.bare.entityMetadatas
    return [...new Set(metadatas.map(({ tableName }) => tableName))].map((table) =>
      /closure_table_closure|invoice_token/.test(table)
        ? allow(table, ':user.id = 1')
        : allow(table, rows(table)),
    )
  }

  const isLeftPlain = ({ databaseName }) =>
    databaseName === 'tenant' || (databaseName === 'body' && dialectOf(name) === 'mariadb')

  // A mask that applies to no row still has each column read and set through it.
  const idleMasks = () =>
    site.bare.entityMetadatas
      .filter(({ tableName }) => ['sample', 'token', 'invoice'].includes(tableName))
      .map(({ tableName, columns }) =>
        deny(tableName, 'tenant = 2', {
          actions: ['read'],
          columns: columns
            // A search of a masked `body` is refused: see reads/full-text.test.ts.
            .filter((column) => !column.isPrimary && !isLeftPlain(column))
            .map((column) => column.databaseName),
        }),
      )

  const policies = {
    ...Object.fromEntries(
      Object.entries(rights).map(([title, rows]) => [title, () => rulesOf(rows)]),
    ),
    'masks on other rows': () => [...rulesOf(rights['a plain right']), ...idleMasks()],
  }

  async function rolledBack(dataSource, work) {
    const runner = dataSource.createQueryRunner()
    await runner.startTransaction()
    try {
      return comparable(await work(runner.manager, entities, name))
    } finally {
      await runner.rollbackTransaction()
      await runner.release()
    }
  }

  describe.each(Object.entries(scenariosFor(name)))('with %s', (_, work) => {
    let expected

    beforeAll(async () => {
      expected = await rolledBack(site.bare, work)
    })

    test.each(Object.keys(policies))(
      'TypeORM works as it does unguarded, under %s',
      async (title) => {
        const app = await site.shared(policies[title](), { trustedViews: ['titles'] })
        expect(await app.as(1, () => rolledBack(app.dataSource, work))).toEqual(expected)
      },
    )
  })
})
