// A pg pool under the guard. `pool.query` needs no hook: it borrows a client, in its caller's
// context, and calls that client's `query`.
import { outsideAllSlots } from '../../engine/async-slot'
import type { Driver } from '../../engine/drivers/driver'
import { openPostgres, type PostgresPools } from '../../engine/drivers/postgres'
import { HookedPool } from '../pool/hooked-pool'
import { ignore, methodOf, PooledClient } from '../pool/pooled-client'
import { hookClient } from './client'
import { ANSWERS, AS_TEXT, ownParsers } from './results'
import { StatementNames } from './statement-names'
import type { PgClient, PgPool, QueryConfig } from './types'

export function pgPoolIn(given: unknown): PgPool | undefined {
  const { _clients, _pulseQueue, Client } = Object(given) as Record<string, unknown>
  const isPool = Array.isArray(_clients) && typeof _pulseQueue === 'function' && Client
  return isPool ? (given as PgPool) : undefined
}

export class HookedPgPool extends HookedPool<PgClient> {
  readonly parsesMaskedJson = true
  protected readonly answers = ANSWERS
  readonly statementNames = new StatementNames()
  private readonly pools: PostgresPools
  private driver: Driver | undefined

  constructor(override readonly pool: PgPool) {
    super(pool, { lend: 'connect', serve: '_pulseQueue', opened: 'connect' })
    const master = {
      // pg hides the password from a spread.
      get options(): object {
        const given = Object.getOwnPropertyDescriptors(pool.options)
        return Object.create(Object.prototype, {
          ...given,
          types: { value: AS_TEXT, enumerable: true },
        }) as object
      },
      Client: pool.Client,
      // Each client is watched as it is hooked.
      on: ignore,
      connect: () => this.firstClient(),
    }
    this.pools = { master: master as PostgresPools['master'], slaves: [] }
  }

  protected async openDriver(): Promise<Driver> {
    return (this.driver = await openPostgres(this.pools))
  }

  private async firstClient(): Promise<object> {
    const { client, release } = await this.borrow()
    const { connection, binary } = client.raw as PgClient
    if (connection && !binary) return Object.assign(client.unguarded, { release })
    release()
    throw new TypeError(
      binary
        ? 'data-rbac cannot guard a pool with the option "binary". Turn it off.'
        : "data-rbac cannot guard a pool of pg-native. Use pg's own client.",
    )
  }

  protected wrap(raw: PgClient): PooledClient<PgClient> {
    const send = methodOf(raw, 'query')
    const types = ownParsers(raw)
    // The application's statements always name their parsers, so one that doesn't is the engine's.
    const query = (given: string | QueryConfig, values?: unknown): unknown => {
      if (typeof given === 'string') return send({ text: given, values, types })
      return send(given.types || 'submit' in given ? given : { ...given, types }, values)
    }
    const unguarded = Object.assign(Object.create(raw) as object, { query })
    return new PooledClient(raw, unguarded, () => void raw.end().catch(ignore))
  }

  protected override hookPool(): void {
    super.hookPool()
    const { options } = this.pool
    const { verify } = options
    if (!verify) return
    // `done` lends the client, and its borrower is no part of the setup.
    options.verify = (raw, done) =>
      this.setUp(raw, () => verify(raw, (error) => outsideAllSlots(() => done(error))))
  }

  protected hookClient(client: PooledClient<PgClient>): void {
    hookClient(this, client)
  }

  protected openClients(): PgClient[] {
    return [...this.pool._clients]
  }

  protected withRoomForOne(lend: () => void): void {
    const { options, totalCount, idleCount } = this.pool
    const { max } = options
    if (totalCount !== Number(max) || idleCount > 0) return
    options.max = totalCount + 1
    try {
      lend()
    } finally {
      options.max = max
    }
  }

  protected hasOpenTransaction({ unguarded }: PooledClient<PgClient>): boolean {
    return this.driver?.inTransaction(unguarded) === true
  }
}
