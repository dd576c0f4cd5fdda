import { DataRbacError } from '../../src/errors'
import { dialects, tablesOf } from './dialects'
import { mutations, SCHEMA } from './mutations'
import { describeOn, createDatabase } from '../support/databases'

const SEED = Number(process.env.SEED ?? 1)
const RUNS = Number(process.env.FUZZ_RUNS ?? 4_000)
const HOUR = 3_600_000

/** The tables that the reader finds, or nothing if it refuses. */
function read(text, database) {
  try {
    return tablesOf(text, database).map((name) => name.toLowerCase())
  } catch (error) {
    if (error instanceof DataRbacError && error.code === 'DATA_RBAC_UNSUPPORTED_SQL')
      return undefined
    throw new Error(`The reader threw on ${JSON.stringify(text)}`, { cause: error })
  }
}

describeOn(Object.keys(dialects), (name) => {
  let database
  let dataSource
  beforeAll(async () => {
    database = await createDatabase(name)
    dataSource = await database.connect()
    await dataSource.query(SCHEMA)
  })
  afterAll(() => database.drop())

  // The table `secret` doesn't exist, so the database says so whenever it reads the text as using it.
  const MISSING =
    /relation "secret" does not exist|\.secret' doesn't exist|no such table: (main\.)?secret$/i

  test(
    'where the reader finds no use of a table, neither does the database',
    async () => {
      const counts = { refused: 0, found: 0, asked: 0 }
      for (const text of mutations(SEED, RUNS)) {
        const tables = read(text, name)
        if (!tables) counts.refused++
        else if (tables.includes('secret')) counts.found++
        else if (/secret/i.test(text)) {
          counts.asked++
          const { message = '' } = await dataSource.query(text).catch((error) => error)
          expect([text, MISSING.test(message)]).toEqual([text, false])
        }
      }
      for (const count of Object.values(counts)) expect(count).toBeGreaterThan(RUNS / 50)
      await expect(dataSource.query('select * from secret')).rejects.toThrow(MISSING)
    },
    HOUR,
  )
})
