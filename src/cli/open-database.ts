// Finds the DataSource, or else the pool, that the application's module exports, and connects it.
import { poolIn } from '../adapters/pools'
import { isDataSource, openDataSource } from '../adapters/typeorm/load-data-source'
import { messageOf } from '../errors'
import type { DatabaseOption, Pool } from '../options'
import { Failure } from './command'
import { loadExports } from './load-module'

export interface OpenDatabase {
  readonly option: DatabaseOption
  close(): Promise<unknown>
}

/** pg's pool, or mysql2's with callbacks. */
interface CallbackPool {
  query(text: string, done: (error?: Error | null) => void): unknown
  end(done: () => void): unknown
}

export async function openDatabase(file: string): Promise<OpenDatabase> {
  const exported = await loadExports(file)
  const dataSources = exported.filter(isDataSource)
  const pools = exported.flatMap((each) => poolIn(each) ?? [])
  const [only, ...others] = new Set<object>(dataSources.length > 0 ? dataSources : pools)
  if (!only || others.length > 0) {
    throw new Failure(
      `${file} must export ${only ? 'only ' : ''}one DataSource, or one pool of pg or mysql2.`,
    )
  }
  try {
    if (!isDataSource(only)) return await openPool(only as CallbackPool)
    const dataSource = await openDataSource(only)
    return { option: { dataSource }, close: () => dataSource.destroy() }
  } catch (error) {
    // A refused connection to "localhost" is one error for each address, with no message.
    const causes: unknown[] = error instanceof AggregateError ? error.errors : [error]
    throw new Failure(`Cannot open the data source: ${causes.map(messageOf).join('; ')}`)
  }
}

async function openPool(pool: CallbackPool): Promise<OpenDatabase> {
  const close = (): Promise<void> => new Promise((resolve) => pool.end(resolve))
  const error = await new Promise<Error | null | undefined>((done) => pool.query('SELECT 1', done))
  if (!error) return { option: { pool: pool as unknown as Pool }, close }
  await close()
  throw error
}
