// TypeORM looks a cached result up before the guard sees its query. So each grant gets entries of
// its own, and no user may query the table that holds them.
import { createHash, randomUUID } from 'node:crypto'
import type { DataSource, QueryRunner } from 'typeorm'
import type { Engine } from '../../engine/engine'

type Cache = NonNullable<DataSource['queryResultCache']>
type Entry = Parameters<Cache['isExpired']>[0]

const TOKEN = /^\/\* data-rbac [\da-f-]{36} \*\//
const TOKEN_LIFE_MS = 24 * 60 * 60 * 1_000
const originals = new WeakMap<Cache, Cache>()

/** One query's lookup. TypeORM hands the entry that it got back when it stores that query's result. */
interface Lookup {
  /** Whose results these are, as it was when the query started. */
  readonly mark: string
  readonly saved: Entry | undefined
  readonly isOutdated: boolean
}

const lookups = new WeakMap<Entry, Lookup>()

/** The table that holds every user's cached results, if there is one. */
function cacheTableOf({ options: { cache } }: DataSource): string | undefined {
  if (typeof cache !== 'object') return cache ? 'query-result-cache' : undefined
  return (cache.type ?? 'database') === 'database'
    ? cache.tableName || 'query-result-cache'
    : undefined
}

/** Guards the DataSource's cache, and each that `setOptions` puts in its place. */
export function guardResultCache(dataSource: DataSource, engine: Engine): void {
  let guarded: Cache | undefined
  const set = (cache: Cache | undefined): void => {
    const table = cacheTableOf(dataSource)
    if (table) engine.closeTable(table)
    guarded = cache && guardedCache(originals.get(cache) ?? cache, engine)
  }
  set(dataSource.queryResultCache)
  Object.defineProperty(dataSource, 'queryResultCache', {
    get: () => guarded,
    set,
    configurable: true,
    enumerable: true,
  })
}

/** A fixed id holds only a token that each grant's entry carries: removing the id outdates them all. */
function guardedCache(cache: Cache, { context, statements }: Engine): Cache {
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
    // TypeORM's own lookups have a runner, and get an expired entry in place of none.
    if (!saved && !runner) return undefined
    const token = saved && entry.identifier && tokenIn(await cache.getFromCache(entry, runner))
    const isOutdated = !saved || (Boolean(entry.identifier) && (!token || tokenIn(saved) !== token))
    const copy = { ...(saved ?? entry) }
    lookups.set(copy, { mark, saved, isOutdated })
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
    isExpired(entry) {
      const lookup = lookups.get(entry)
      return lookup?.isOutdated === true || cache.isExpired(lookup?.saved ?? entry)
    },
    async getFromCache(entry, runner) {
      const mark = await statements.cacheMark()
      return context.unguarded(() => get(entry, mark, runner))
    },
    async storeInCache(entry, found, runner) {
      const now = await statements.cacheMark()
      const { mark, saved } = (found && lookups.get(found)) ?? { mark: now, saved: found }
      // The caller's rights changed while the query ran, so it may have run under either.
      if (mark !== now) return
      return context.unguarded(() => store(entry, mark, saved, runner))
    },
  }
  // A custom provider keeps its further methods.
  const wrapper = Object.assign(Object.create(cache) as Cache, guarded)
  originals.set(wrapper, cache)
  return wrapper
}
