// Guards a driver's pool in place, so that references from before the start are guarded too. Every
// client is hooked before anyone gets it. The pool itself works in no context, and each callback
// gets its caller's back: otherwise a waiter would run as the user who freed the connection.
import { AsyncResource } from 'node:async_hooks'
import { outsideAllSlots } from '../../engine/async-slot'
import type { Adapter } from '../../engine/connection'
import type { UserContext } from '../../engine/context'
import type { Driver } from '../../engine/drivers/driver'
import { startEngine, type Engine } from '../../engine/engine'
import type { CommonOptions } from '../../options'
import { BorrowedConnection, type Loan } from './borrowed-connection'
import { factsFromTypes, type Reading } from './column-facts'
import { ignore, methodOf, type PooledClient } from './pooled-client'

export interface RawClient {
  release: (error?: unknown) => void
  on(event: 'error', listener: () => void): unknown
  off(event: 'error', listener: () => void): unknown
}

export type Lent<Raw> = (error: Error | null | undefined, client?: Raw, release?: unknown) => void

export type Answers = Pick<Adapter, 'rowsOf' | 'plainAnswerOf' | 'headerOf' | 'withoutReturning'>

/** The driver's names for the method that lends, the one that serves waiters, and a new client's event. */
interface PoolNames {
  readonly lend: string
  readonly serve: string
  readonly opened: string
}

const EXTRA_AFTER_MS = 250

export abstract class HookedPool<Raw extends RawClient> implements Reading {
  /** The latest. It stays after it closes, for requests that are still running. */
  engine!: Engine
  hasStrictTypes = false
  parsesNumbers = false
  abstract readonly parsesMaskedJson: boolean
  private isClaimed = false
  private isHooked = false
  private readonly clients = new WeakMap<Raw, PooledClient<Raw>>()
  private readonly lend: (done?: Lent<Raw>) => unknown

  constructor(
    readonly pool: object,
    private readonly names: PoolNames,
  ) {
    this.lend = methodOf(pool, names.lend)
  }

  protected abstract readonly answers: Answers
  protected abstract openDriver(options: CommonOptions): Promise<Driver>
  protected abstract wrap(raw: Raw): PooledClient<Raw>
  protected abstract hookClient(client: PooledClient<Raw>): void
  protected abstract openClients(): Raw[]
  /** If the pool is exactly full, runs `lend` with room for one more. */
  protected abstract withRoomForOne(lend: () => void): void
  protected abstract hasOpenTransaction(client: PooledClient<Raw>): boolean

  async guard(options: CommonOptions): Promise<Engine> {
    if (this.isClaimed)
      throw new TypeError('This pool is guarded already. Share that rbac, or close it first.')
    this.isClaimed = true
    try {
      this.engine = await startEngine(options, this.adapterOn(await this.openDriver(options)))
    } catch (error) {
      this.isClaimed = false
      throw error
    }
    if (!this.isHooked) this.hookPool()
    this.isHooked = true
    for (const raw of this.openClients()) this.hooked(raw)
    return this.engine
  }

  private adapterOn(driver: Driver): Adapter {
    return {
      ...this.answers,
      driver,
      ownSchema: undefined,
      borrow: () => new BorrowedConnection(driver, () => this.borrow()),
      entities: factsFromTypes(this),
      driverErrorOf: (error) => error,
      restoreSql: ignore,
      hasQueryHooks: () => false,
      hasWriteHooks: () => false,
      logQuery: ignore,
      close: () => void (this.isClaimed = false),
    }
  }

  protected clientOf(raw: Raw): PooledClient<Raw> {
    let client = this.clients.get(raw)
    if (!client) this.clients.set(raw, (client = this.wrap(raw)))
    return client
  }

  private hooked(raw: Raw): PooledClient<Raw> {
    const client = this.clientOf(raw)
    if (client.isHooked) return client
    client.isHooked = true
    this.engine.driver.watch(client.unguarded)
    this.hookClient(client)
    return client
  }

  protected hookPool(): void {
    const { pool, names } = this
    const serve = methodOf(pool, names.serve)
    const emit = methodOf(pool, 'emit')
    Object.assign(pool, {
      [names.lend]: (done?: Lent<Raw>) => this.lendToApplication(done),
      [names.serve]: (...given: unknown[]) => outsideAllSlots(() => serve(...given)),
      emit: (event: string, ...given: unknown[]) =>
        event === names.opened
          ? this.setUp(given[0] as Raw, () => emit(event, ...given))
          : outsideAllSlots(() => emit(event, ...given)),
    })
  }

  /** For the application's code that prepares a new client, as by setting its search path. */
  protected setUp<T>(raw: Raw, work: () => T): T {
    const { setup } = this.hooked(raw)
    return outsideAllSlots(() => this.engine.context.run(setup, work))
  }

  private lendToApplication(done: Lent<Raw> | undefined): unknown {
    const isUrgent = isFindingUser(this.engine.context.userContext)
    if (!done) return isUrgent ? this.obtain() : outsideAllSlots(this.lend)
    const caller = new AsyncResource('data-rbac')
    const inContext: Lent<Raw> = (...given) => caller.runInAsyncScope(done, undefined, ...given)
    return isUrgent ? this.lendSoon(inContext) : outsideAllSlots(() => this.lend(inContext))
  }

  /**
   * For work that the holders of all the pool's clients may be waiting for. After a while it opens
   * one client beyond the pool's limit, which is closed at its release.
   */
  private lendSoon(done: Lent<Raw>): void {
    let isServed = false
    const serve: Lent<Raw> = (error, raw) => {
      if (isServed) return raw?.release()
      isServed = true
      clearInterval(timer)
      done(error, raw, raw?.release)
    }
    const serveExtra: Lent<Raw> = (error, raw) => {
      if (error || !raw) return
      const client = this.clientOf(raw)
      const release = raw.release.bind(raw)
      const discard = (): void => {
        client.close()
        release()
      }
      raw.release = () => void client.inTurn(() => Promise.resolve(), discard, ignore)
      serve(error, raw)
    }
    const openExtra = (): void => this.withRoomForOne(() => void this.lend(serveExtra))
    const timer = outsideAllSlots(() => setInterval(openExtra, EXTRA_AFTER_MS).unref())
    outsideAllSlots(() => this.lend(serve))
  }

  private obtain(): Promise<Raw> {
    return new Promise((resolve, reject) =>
      this.lendSoon((error, raw) => (error ? reject(error) : resolve(raw as Raw))),
    )
  }

  /** A client for the engine's own statements, with the turn on it. */
  protected async borrow(): Promise<Loan> {
    const raw = await this.obtain()
    const client = this.clientOf(raw)
    // The statement that is running gets the error too.
    raw.on('error', ignore)
    await client.turns.acquire()
    const release = (): void => {
      client.turns.release()
      raw.off('error', ignore)
      raw.release()
    }
    // In a transaction that the application left open, the store would read an old policy from its
    // snapshot, or commit the application's writes.
    return this.hasOpenTransaction(client) ? this.borrow().finally(release) : { client, release }
  }
}

/** The `user` callback is running, perhaps for a statement whose request holds a client already. */
function isFindingUser(userContext: UserContext | undefined): boolean {
  const request = userContext?.unguarded ? userContext.parent?.userContext : undefined
  return request?.authorizeEarly !== undefined && !request.grant
}
