import { createHash, randomUUID } from 'node:crypto'
import type { DataSource, QueryRunner } from 'typeorm'
import type { Context } from './context'
import type { Statements } from './statements'

type Cache = NonNullable<DataSource['queryResultCache']>
type Entry = Parameters<Cache['isExpired']>[0]

const TOKEN = /^\/\* data-rbac [\da-f-]{36} \*\//
const TOKEN_LIFE_MS = 24 * 60 * 60 * 1_000
const originals = new WeakMap<Cache, Cache>()

/** The table that holds every user's cached results, if there is one. */
export function cacheTableOf({ options: { cache } }: DataSource): string | undefined {
  if (typeof cache !== 'object') return cache ? 'query-result-cache' : undefined
  return (cache.type ?? 'database') === 'database'
    ? cache.tableName || 'query-result-cache'
    : undefined
}

/**
 * TypeORM looks a result up before the guard sees its query, so each grant gets entries of its own.
 * A fixed id holds only a token that those entries carry: removing the id outdates them all.
 */
export function guardResultCache(
  dataSource: DataSource,
  context: Context,
  statements: Statements,
): void {
  const { queryResultCache } = dataSource
  if (!queryResultCache) return
  const cache = originals.get(queryResultCache) ?? queryResultCache
  const outdated = new WeakSet<Entry>()

  const ownEntry = (entry: Entry, mark: string, token = ''): Entry => ({
    ...entry,
    identifier:
      entry.identifier && createHash('sha256').update(`${mark} ${entry.identifier}`).digest('hex'),
    query: `${token}/* ${mark} */ ${entry.query ?? ''}`,
  })
  const tokenIn = (holder: Entry | undefined): string | undefined =>
    TOKEN.exec(holder?.query ?? '')?.[0]

  async function get(entry: Entry, mark: string, runner?: QueryRunner): Promise<Entry | undefined> {
    const saved = await cache.getFromCache(ownEntry(entry, mark), runner)
    if (!saved || !entry.identifier) return saved
    const token = tokenIn(await cache.getFromCache(entry, runner))
    if (token && tokenIn(saved) === token) return saved
    const copy = { ...saved }
    outdated.add(copy)
    return copy
  }

  async function store(
    entry: Entry,
    mark: string,
    saved: Entry | undefined,
    runner?: QueryRunner,
  ): Promise<void> {
    const holder = entry.identifier ? await cache.getFromCache(entry, runner) : undefined
    let token = tokenIn(holder)
    if (entry.identifier && !token) {
      token = `/* data-rbac ${randomUUID()} */`
      // With this time, a DataSource that isn't guarded takes it for expired.
      const duration = Math.max(entry.duration, TOKEN_LIFE_MS)
      await cache.storeInCache(
        { ...entry, query: token, result: '[]', time: 0, duration },
        holder,
        runner,
      )
    }
    await cache.storeInCache(ownEntry(entry, mark, token), saved, runner)
  }

  const guarded: Cache = {
    connect: () => cache.connect(),
    disconnect: () => cache.disconnect(),
    synchronize: (runner) => context.unguarded(() => cache.synchronize(runner)),
    clear: (runner) => context.unguarded(() => cache.clear(runner)),
    remove: (identifiers, runner) => context.unguarded(() => cache.remove(identifiers, runner)),
    isExpired: (saved) => outdated.has(saved) || cache.isExpired(saved),
    async getFromCache(entry, runner) {
      const mark = await statements.cacheMark()
      return context.unguarded(() => get(entry, mark, runner))
    },
    async storeInCache(entry, saved, runner) {
      const mark = await statements.cacheMark()
      return context.unguarded(() => store(entry, mark, saved, runner))
    },
  }
  // A custom provider keeps its further methods.
  const wrapper = Object.assign(Object.create(cache) as Cache, guarded)
  originals.set(wrapper, cache)
  Object.assign(dataSource, { queryResultCache: wrapper })
}
