import { dirname } from 'node:path'
import fastifyStatic from '@fastify/static'
import type { FastifyInstance } from 'fastify'
import { townMap } from '../seed/town'

const config = { dataRbac: 'public' } as const

/** All that the map needs besides its data, so that the page asks no other server. */
export async function mapRoutes(app: FastifyInstance): Promise<void> {
  await app.register(fastifyStatic, { root: dirname(require.resolve('leaflet')), serve: false })
  for (const file of ['leaflet.css', 'leaflet-src.esm.js']) {
    app.get(`/leaflet/${file}`, { config }, (_request, reply) => reply.sendFile(file))
  }
  app.get('/town', { config }, async () => townMap)
}
