import type { FastifyInstance } from 'fastify'

function portFromEnvironment(): number {
  const port = process.env.PORT || '3000'
  if (/^\d+$/.test(port) && Number(port) <= 65535) return Number(port)
  throw new Error(`PORT must be a number from 0 to 65535, not "${port}".`)
}

function explain(error: unknown): string {
  if (!(error instanceof Error)) return String(error)
  if (error instanceof AggregateError) return error.errors.map(explain).join('; ')
  const isTaken = 'code' in error && error.code === 'EADDRINUSE'
  return isTaken ? `${error.message}. Set PORT to a free port.` : error.message
}

/** Runs an example on loopback, at `PORT`, until it is interrupted. */
export async function serve(title: string, build: () => Promise<FastifyInstance>): Promise<void> {
  let app: FastifyInstance | undefined
  try {
    const port = portFromEnvironment()
    app = await build()
    console.log(`${title} is running at ${await app.listen({ host: '127.0.0.1', port })}`)
    for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => void app?.close())
  } catch (error) {
    console.error(`${title} could not start: ${explain(error)}`)
    process.exitCode = 1
    await app?.close()
  }
}
