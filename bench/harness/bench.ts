import { createDatabase } from '../../test/support/scratch-database'
import type { DatabaseName, ScratchDatabase } from '../../test/support/scratch-database'
import { compare } from './compare'

/** What a suite is given. A suite is a file `bench/NAME.ts` that exports `run(bench)`. */
export interface Bench {
  /** Those to measure on. */
  readonly databases: readonly DatabaseName[]
  /** The same with MySQL, for a suite that measures the server's plans rather than our code. */
  readonly databasesWithMysql: readonly DatabaseName[]
  /** Only to see that it works: use little data. `compare` is brief too. */
  readonly quick: boolean
  readonly compare: typeof compare
  /** An empty database, dropped at the end of the run. */
  createDatabase(name: DatabaseName): Promise<ScratchDatabase>
}

export function createBench(
  databases: readonly DatabaseName[],
  quick: boolean,
): Bench & { close(): Promise<void> } {
  const created: ScratchDatabase[] = []
  return {
    databases: databases.filter((name) => name !== 'mysql8'),
    databasesWithMysql: databases,
    quick,
    compare: (contenders, options = {}) =>
      compare(contenders, quick ? { ...options, seconds: 0.3, warmUp: 0 } : options),
    async createDatabase(name) {
      const database = await createDatabase(name)
      created.push(database)
      return database
    },
    async close() {
      for (const database of created.splice(0)) await database.drop()
    },
  }
}
