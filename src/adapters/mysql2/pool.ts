// A mysql2 pool under the guard. Its `query` and `execute`, and the promise wrappers, need no hook:
// each borrows a connection, in its caller's context, and calls that connection's method.
import type { Row } from '../../database'
import type { Driver } from '../../engine/drivers/driver'
import { openMysql } from '../../engine/drivers/mysql'
import type { Client } from '../../engine/drivers/mysql-watch'
import { HookedPool, type Answers } from '../pool/hooked-pool'
import { ignore, methodOf, type PooledClient } from '../pool/pooled-client'
import { hookClient } from './client'
import { answersOf } from './results'
import type { Mysql2Client, Mysql2Pool, Sender } from './types'
import { Mysql2PooledClient, unguardedOf } from './unguarded-client'

const IN_TRANSACTION_DESPITE_AUTOCOMMIT = 3

export function mysql2PoolIn(given: unknown): Mysql2Pool | undefined {
  const { pool, getConnection } = Object(given) as Record<string, unknown>
  if (typeof getConnection !== 'function') return undefined
  return [given, pool].find((each): each is Mysql2Pool => {
    const { _allConnections, promise } = Object(each) as Record<string, unknown>
    // The package `mysql` has the same pool, but no `promise`.
    return _allConnections !== undefined && typeof promise === 'function'
  })
}

export class HookedMysql2Pool extends HookedPool<Mysql2Client> {
  readonly parsesMaskedJson = false
  private header: object = {}
  protected readonly answers: Answers = answersOf(() => this.header)

  constructor(override readonly pool: Mysql2Pool) {
    super(pool, { lend: 'getConnection', serve: 'releaseConnection', opened: 'connection' })
  }

  protected async openDriver(): Promise<Driver> {
    const { connectionConfig } = this.pool.config
    if (connectionConfig.nestTables)
      throw new TypeError('data-rbac cannot guard a pool with "nestTables". Turn it off.')
    const { client, release } = await this.borrow()
    const ask = (sql: string): Promise<unknown> =>
      new Promise((resolve, reject) =>
        (client.unguarded as Sender).query({ sql }, [], (error, answer) =>
          error ? reject(error) : resolve(answer),
        ),
      )
    const [rows, header] = await Promise.all([ask('SELECT VERSION() AS v'), ask('DO 0')]).finally(
      release,
    )
    this.header = header as object
    const Standalone = client.raw.constructor as new (pool: null, options: object) => Mysql2Client
    return openMysql({
      owner: this,
      insertReturns: hasInsertReturning(String((rows as Row[])[0]?.v)),
      // Each client is watched as it is hooked.
      onLend: ignore,
      borrow: async () => {
        const loan = await this.borrow()
        const giveBack = (): Promise<void> => Promise.resolve(loan.release())
        return { client: loan.client.unguarded as Client, release: giveBack }
      },
      connector: () => () => {
        const config = Object.create(
          Object.getPrototypeOf(connectionConfig) as object,
          Object.getOwnPropertyDescriptors(connectionConfig),
        ) as object
        const spare = new Standalone(null, { config })
        // The `end` of a pool's connection only releases it.
        return Object.assign(unguardedOf(spare), {
          end: methodOf(spare, '_realEnd'),
        }) as object as Client
      },
    })
  }

  protected wrap(raw: Mysql2Client): PooledClient<Mysql2Client> {
    return new Mysql2PooledClient(raw)
  }

  protected hookClient(client: Mysql2PooledClient): void {
    hookClient(this, client)
  }

  protected openClients(): Mysql2Client[] {
    const all = this.pool._allConnections
    return Array.from({ length: all.length }, (_, index) => all.get(index))
  }

  protected withRoomForOne(lend: () => void): void {
    const { config, _allConnections, _freeConnections } = this.pool
    const { connectionLimit } = config
    if (_allConnections.length !== connectionLimit || _freeConnections.length > 0) return
    config.connectionLimit++
    try {
      lend()
    } finally {
      config.connectionLimit = connectionLimit
    }
  }

  protected hasOpenTransaction({ raw }: PooledClient<Mysql2Client>): boolean {
    const flags = (raw.serverStatus ?? 0) & IN_TRANSACTION_DESPITE_AUTOCOMMIT
    return flags === IN_TRANSACTION_DESPITE_AUTOCOMMIT
  }
}

/** MariaDB has it from 10.5. */
function hasInsertReturning(version: string): boolean {
  const [, major = 0, minor = 0] = (/(\d+)\.(\d+)\.\d+\S*-MariaDB/i.exec(version) ?? []).map(Number)
  return major > 10 || (major === 10 && minor >= 5)
}
