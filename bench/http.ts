import { DATABASE_TITLES, printTable, ratio, withProcesses } from './harness'
import type { Bench, Contender } from './harness'
import { openHttpConnection, type HttpConnection } from './harness/http-client'
import { READ_NAMES, READS, type Read } from './orders/queries'
import type { ServerSetup } from './orders/server'
import { ordersSite, turnOf, type Site } from './orders/site'

const CONNECTIONS = 8
const REQUESTS_A_TURN = 200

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

export async function run(bench: Bench): Promise<void> {
  const rows: Record<string, string>[] = []
  for (const database of bench.databases) {
    const site = await ordersSite(bench, database)
    const target = database === 'sqlite' ? {} : { atLeast: 0.92 }
    await withProcesses(async (start) => {
      async function serve(contender: ServerSetup['contender']): Promise<HttpConnection[]> {
        const server = await start<ServerSetup>('orders/server', { site, contender })
        const port = await server.result<number>('port')
        return Promise.all(Array.from({ length: CONNECTIONS }, () => openHttpConnection(port)))
      }
      const handWritten = await serve('handWritten')
      const guarded = await serve('guarded')
      const contextAlone = await serve('contextAlone')
      for (const read of READ_NAMES) {
        const times = await bench.compare(
          {
            handWritten: load(handWritten, site, read),
            guarded: load(guarded, site, read),
            contextAlone: load(contextAlone, site, read),
          },
          { seconds: 4, checks: 1, warmUp: read === READ_NAMES[0] ? 25 : 3 },
        )
        const perSecond = Math.round((REQUESTS_A_TURN * 1000) / times.handWritten)
        rows.push({
          database: DATABASE_TITLES[database],
          work: READS[read],
          'without the plugin': `${perSecond.toLocaleString('en')} a second`,
          'data-rbac': ratio(times.handWritten / times.guarded, target),
          'context alone': ratio(times.handWritten / times.contextAlone),
        })
      }
      for (const connection of [...handWritten, ...guarded, ...contextAlone]) connection.close()
    })
  }
  printTable('Requests a second, with a SQL user set (target: at least 0.92×)', rows)
}
