import type { DataSource } from 'typeorm'
import type { Context } from './context'
import type { Statements } from './statements'

type Cache = NonNullable<DataSource['queryResultCache']>
type Entry = Parameters<Cache['isExpired']>[0]

const originals = new WeakMap<Cache, Cache>()

/** The table that holds every user's cached results, if there is one. */
export function cacheTableOf({ options: { cache } }: DataSource): string | undefined {
  if (typeof cache !== 'object') return cache ? 'query-result-cache' : undefined
  return (cache.type ?? 'database') === 'database'
    ? cache.tableName || 'query-result-cache'
    : undefined
}

/**
 * TypeORM looks a result up before the guard sees its query. So each entry's query starts with the
 * grant that it was made for, and under a fixed id another grant's entry counts as expired.
 */
export function guardResultCache(
  dataSource: DataSource,
  context: Context,
  statements: Statements,
): void {
  const { queryResultCache } = dataSource
  if (!queryResultCache) return
  const cache = originals.get(queryResultCache) ?? queryResultCache
  const foreign = new WeakSet<Entry>()
  const marked = (entry: Entry, mark: string): Entry => ({
    ...entry,
    query: mark + (entry.query ?? ''),
  })

  const guarded: Cache = {
    connect: () => cache.connect(),
    disconnect: () => cache.disconnect(),
    synchronize: (runner) => context.unguarded(() => cache.synchronize(runner)),
    clear: (runner) => context.unguarded(() => cache.clear(runner)),
    remove: (identifiers, runner) => context.unguarded(() => cache.remove(identifiers, runner)),
    isExpired: (saved) => foreign.has(saved) || cache.isExpired(saved),
    async getFromCache(entry, runner) {
      const mark = await statements.cacheMark()
      const saved = await context.unguarded(() => cache.getFromCache(marked(entry, mark), runner))
      if (!saved || (saved.query ?? '').startsWith(mark)) return saved
      const copy = { ...saved }
      foreign.add(copy)
      return copy
    },
    async storeInCache(entry, saved, runner) {
      const mark = await statements.cacheMark()
      return context.unguarded(() => cache.storeInCache(marked(entry, mark), saved, runner))
    },
  }
  // A custom provider keeps its further methods.
  const wrapper = Object.assign(Object.create(cache) as Cache, guarded)
  originals.set(wrapper, cache)
  Object.assign(dataSource, { queryResultCache: wrapper })
}
