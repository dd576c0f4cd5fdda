import { Duplex } from 'node:stream'
import { PGlite } from '@electric-sql/pglite'
import { postgis } from '@electric-sql/pglite-postgis'
import type { DataSourceOptions } from 'typeorm'

export interface Database {
  readonly options: DataSourceOptions
  close(): Promise<void>
}

/** `pg`'s goodbye, the message Terminate. It would end PGlite's only session. */
const TERMINATE = Buffer.from('X\0\0\0\x04')

/** What `pg` takes for a socket. It writes whole messages, and PGlite answers them in process. */
function socketTo(pglite: PGlite): Duplex {
  const socket = new Duplex({
    read() {},
    writev(writes, done) {
      const messages = Buffer.concat(writes.map(({ chunk }) => chunk as Buffer))
      if (messages.equals(TERMINATE)) return done()
      pglite.execProtocolRaw(messages).then((reply) => {
        socket.push(Buffer.from(reply))
        done()
      }, done)
    },
    final(done) {
      socket.push(null)
      done()
    },
  })
  const ignore = (): void => {}
  const connect = (): void => process.nextTick(() => socket.emit('connect'))
  return Object.assign(socket, { connect, setNoDelay: ignore, ref: ignore, unref: ignore })
}

/** The server that `url` names, or else PostgreSQL and PostGIS in this process's memory. */
export async function openPostgis(url?: string): Promise<Database> {
  if (url) {
    if (!/^postgres(ql)?:\/\//.test(url)) {
      throw new Error('This example needs PostGIS: DATABASE_URL must start with postgres://')
    }
    return { options: { type: 'postgres', url }, close: async () => {} }
  }
  const pglite = await PGlite.create({ extensions: { postgis } })
  // PGlite has one session, so requests queue for the pool's one connection.
  const extra = { stream: () => socketTo(pglite), max: 1, idleTimeoutMillis: 0 }
  return {
    options: { type: 'postgres', username: 'postgres', database: 'postgres', ssl: false, extra },
    close: () => pglite.close(),
  }
}
