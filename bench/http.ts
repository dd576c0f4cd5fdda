import { DATABASE_TITLES, printTable, withProcesses } from './harness'
import type { Bench, Contender } from './harness'
import { openHttpConnection, type HttpConnection } from './harness/http-client'
import { cellsOf, contendersOn, type ContenderName } from './orders/contenders'
import { READ_NAMES, READS, type Read } from './orders/queries'
import type { ServerSetup } from './orders/server'
import { ordersSite, turnOf, type Site } from './orders/site'

const CONNECTIONS = 8
const REQUESTS_A_TURN = 200
const TARGETS = { guarded: { atLeast: 0.92 }, guardedPrepared: { atLeast: 1.1 } }

/** A turn is a burst of requests, on all the connections at once. */
function load(connections: HttpConnection[], site: Site, read: Read): Contender {
  return async (turn) => {
    const bodies: Buffer[] = []
    let next = 0
    async function keepBusy(connection: HttpConnection): Promise<void> {
      while (next < REQUESTS_A_TURN) {
        const position = next++
        const { user, id } = turnOf(site, turn * REQUESTS_A_TURN + position)
        bodies[position] = await connection.get(`/${read}/${id}`, `x-user: ${user}`)
      }
    }
    await Promise.all(connections.map(keepBusy))
    // Decoded only where the contenders are checked, not where they are timed.
    return { toJSON: () => bodies.map(String) }
  }
}

const perSecond = (rate: number): string => `${Math.round(rate).toLocaleString('en')} a second`

export async function run(bench: Bench): Promise<void> {
  const rows: Record<string, string>[] = []
  for (const database of bench.databasesWithMysql) {
    const site = await ordersSite(bench, database)
    await withProcesses(async (start) => {
      const servers = new Map<ContenderName, HttpConnection[]>()
      for (const contender of [...contendersOn(database), 'contextAlone'] as const) {
        if (contender === 'handWrittenPrepared' && database !== 'postgres') continue
        const server = await start<ServerSetup>('orders/server', { site, contender })
        const port = await server.result<number>('port')
        const opening = Array.from({ length: CONNECTIONS }, () => openHttpConnection(port))
        servers.set(contender, await Promise.all(opening))
      }
      for (const read of READ_NAMES) {
        const loads = [...servers].map(([name, each]) => [name, load(each, site, read)] as const)
        const times = await bench.compare(Object.fromEntries(loads), {
          seconds: 0.9 * loads.length,
          checks: 1,
          warmUp: read === READ_NAMES[0] ? 60 : 15,
        })
        const rates = Object.entries(times).map(([name, ms]) => [
          name,
          (REQUESTS_A_TURN * 1000) / ms,
        ])
        rows.push({
          database: DATABASE_TITLES[database],
          work: READS[read],
          ...cellsOf(Object.fromEntries(rates), TARGETS, perSecond),
        })
      }
      for (const connection of [...servers.values()].flat()) connection.close()
    })
  }
  printTable('Requests a second, with a SQL user set', rows)
}
