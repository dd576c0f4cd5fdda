import { once } from 'node:events'
import { connect } from 'node:net'

export interface HttpConnection {
  /** The body of a 200 reply. */
  get(path: string, header: string): Promise<Buffer>
  close(): void
}

/**
 * One kept-alive connection on loopback, for replies with a content-length. Node's own client
 * takes as much processor time as the server does, which would flatter the slower server.
 */
export async function openHttpConnection(port: number): Promise<HttpConnection> {
  const socket = connect({ host: '127.0.0.1', port, noDelay: true })
  await once(socket, 'connect')
  let received: Buffer = Buffer.alloc(0)
  let waiting: { resolve(body: Buffer): void; reject(error: Error): void } | undefined

  socket.on('error', (error) => waiting?.reject(error))
  socket.on('close', () => waiting?.reject(new Error('The server closed the connection.')))
  socket.on('data', (chunk: Buffer) => {
    received = received.length === 0 ? chunk : Buffer.concat([received, chunk])
    const headLength = received.indexOf('\r\n\r\n')
    if (headLength < 0) return
    const head = received.toString('latin1', 0, headLength)
    const body = received.subarray(headLength + 4)
    if (body.length < Number(/content-length: (\d+)/i.exec(head)?.[1])) return
    received = Buffer.alloc(0)
    if (head.startsWith('HTTP/1.1 200')) waiting?.resolve(body)
    else waiting?.reject(new Error(`${head}\n${body.toString()}`))
  })

  return {
    get: (path, header) =>
      new Promise((resolve, reject) => {
        waiting = { resolve, reject }
        socket.write(`GET ${path} HTTP/1.1\r\nhost: localhost\r\n${header}\r\n\r\n`)
      }),
    close: () => void socket.destroy(),
  }
}
