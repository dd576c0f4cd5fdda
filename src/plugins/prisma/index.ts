// Keeps the callers of a Prisma client apart. Prisma collects the requests of one tick and sends
// them together, in the context of the first. Here each request remembers its caller, only one
// caller's requests are merged, and they are sent in that caller's context.
import { HookedPgPool } from '../../adapters/pg/pool'
import { hookedPool } from '../../adapters/pools'
import { engineOf, type DataRbac } from '../../data-rbac'
import type { UserContext } from '../../engine/context'
import { DataRbacError, unsupportedSql } from '../../errors'
import { warnOfMasks } from './masks'

const CALLER = Symbol('data-rbac caller')

interface Request {
  readonly action: string
  readonly transaction?: { readonly kind: string }
  [CALLER]?: UserContext
}

/** Prisma has no public way to say which requests may be merged. */
interface RequestHandler {
  request: (request: Request) => Promise<unknown>
  handleRequestError: (failure: { error: unknown }) => never
  readonly dataloader: {
    readonly options: {
      batchBy: (request: Request) => string | undefined
      singleLoader: (request: Request) => Promise<unknown>
      batchLoader: (requests: Request[]) => Promise<unknown>
    }
  }
}

interface Internals {
  readonly _requestHandler?: RequestHandler
  readonly _engineConfig?: { readonly adapter?: { readonly externalPool?: unknown } }
}

const NAME = 'prismaDataRbac'
/** Like TypeORM's `save()`, these must not skip a row that the user can read but not change. */
const ONE_ROW_WRITES = ['create', 'update', 'upsert', 'delete']
const started = new WeakSet<object>()
const hooked = new WeakSet<RequestHandler>()
const numbers = new WeakMap<UserContext, number>()
let lastNumber = 0

/**
 * The extension that a Prisma client needs on a guarded pool. Without it, its queries are refused.
 *
 * @example
 * const rbac = await createDataRbac({ pool, policy })
 * const prisma = new PrismaClient({ adapter: new PrismaPg(pool) }).$extends(prismaDataRbac(rbac))
 */
export function prismaDataRbac(rbac: DataRbac): <Client>(client: Client) => Client {
  const engine = engineOf(rbac)
  return (client) => {
    const { _requestHandler: handler, _engineConfig: config } = Object(client) as Internals
    if (!isUnderstood(handler))
      throw new TypeError(`${NAME} cannot guard this client. It supports Prisma 7.`)
    const pool = hookedPool(config?.adapter?.externalPool)
    if (!(pool instanceof HookedPgPool) || pool.engine !== engine) {
      throw new TypeError(
        `${NAME} needs a client on the pool that this rbac guards: new PrismaPg(pool). ` +
          'If it has that, make sure that @prisma/adapter-pg and your app use the same copy of pg.',
      )
    }
    if (!hooked.has(handler)) keepCallersApart(handler, pool)
    hooked.add(handler)
    if (!started.has(engine)) {
      started.add(engine)
      pool.hasStrictTypes = true
      engine.forgetDatabase()
      warnOfMasks(engine, pool)
    }
    return client
  }
}

function isUnderstood(handler: Partial<RequestHandler> | undefined): handler is RequestHandler {
  const { batchBy, singleLoader, batchLoader } = handler?.dataloader?.options ?? {}
  return [handler?.request, handler?.handleRequestError, batchBy, singleLoader, batchLoader].every(
    (method) => typeof method === 'function',
  )
}

function keepCallersApart(handler: RequestHandler, pool: HookedPgPool): void {
  const { options } = handler.dataloader
  const { batchBy, singleLoader, batchLoader } = options
  const { request: enqueue, handleRequestError } = handler
  function runAsOne<T>(requests: readonly Request[], work: () => T): T {
    const userContext = requests[0]?.[CALLER]
    const persists = requests.some(({ action }) => ONE_ROW_WRITES.includes(action))
    const operation = { userContext, parent: userContext, persists, isOneCaller: true }
    return pool.engine.context.run(operation, work)
  }

  handler.request = (request) => {
    request[CALLER] = pool.engine.context.userContext
    return enqueue.call(handler, request)
  }
  options.batchBy = (request) => {
    const key = batchBy(request)
    // Split in two, a batch transaction would no longer commit as one.
    if (!key || request.transaction?.kind === 'batch') return key
    return `${numberOf(request[CALLER])} ${key}`
  }
  options.singleLoader = (request) => runAsOne([request], () => singleLoader(request))
  options.batchLoader = (requests) => {
    const caller = requests[0]?.[CALLER]
    if (requests.every((request) => request[CALLER] === caller))
      return runAsOne(requests, () => batchLoader(requests))
    const construct = 'a batch transaction whose queries are for different callers'
    return Promise.reject(unsupportedSql(construct, 'Use an interactive transaction.'))
  }
  // Prisma would make an error of its own, with no status, of any that has a code.
  handler.handleRequestError = (failure) => {
    if (failure.error instanceof DataRbacError) throw failure.error
    return handleRequestError.call(handler, failure)
  }
}

function numberOf(caller: UserContext | undefined): number {
  if (!caller) return 0
  if (!numbers.has(caller)) numbers.set(caller, ++lastNumber)
  return numbers.get(caller) ?? 0
}
