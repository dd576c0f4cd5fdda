import type { FastifyInstance } from 'fastify'
import type { DataSource, EntityManager } from 'typeorm'
import { httpError } from '../../shared/http-error'
import { object, text } from '../../shared/schemas'
import { Client, Contract } from '../entities'
import { formatSchema, sendFeatures, type Feature, type Format } from '../features'
import { kmlToken } from '../kml-tokens'
import { day, polygon } from './coordinates'

type NewContract = Omit<Contract, 'id'>

const fields = {
  client: text(64),
  // KML can't hold control characters.
  name: { ...text(80), pattern: '^[^\\p{Cc}\\p{Cs}\\uFFFE\\uFFFF]*$' },
  area: polygon,
  firstDay: day,
  lastDay: day,
}

function toFeature({ area, ...properties }: Contract): Feature {
  const { name, firstDay, lastDay } = properties
  return { geometry: area, properties, title: name, time: { begin: firstDay, end: lastDay } }
}

async function check(manager: EntityManager, contract: NewContract): Promise<void> {
  if (contract.lastDay < contract.firstDay) {
    throw httpError(400, 'The last day comes before the first.')
  }
  if (!(await manager.existsBy(Client, { id: contract.client }))) {
    throw httpError(400, 'There is no such client.')
  }
  if (contract.area.coordinates.some((ring) => String(ring[0]) !== String(ring.at(-1)))) {
    throw httpError(400, 'Each ring of the area must end where it starts.')
  }
  const [{ reason }] = await manager.query<[{ reason: string }]>(
    'select st_isvalidreason(st_geomfromgeojson($1::text)) as reason',
    [JSON.stringify(contract.area)],
  )
  if (reason !== 'Valid Geometry') throw httpError(400, `The area is no valid polygon: ${reason}.`)
}

export async function contractRoutes(
  app: FastifyInstance,
  { dataSource: { manager } }: { dataSource: DataSource },
): Promise<void> {
  app.get('/me', async ({ dataRbac, accountId }) => ({
    functions: dataRbac.functions,
    kmlTokens: Object.fromEntries(
      ['/images', '/unlicensed-images'].map((route) => [route, kmlToken(accountId, route)]),
    ),
  }))

  app.get('/clients', () => manager.find(Client, { order: { name: 'ASC' } }))

  app.get<{ Querystring: { format: Format } }>(
    '/contracts',
    { schema: { querystring: object({ format: formatSchema }) } },
    async ({ query }, reply) => {
      const features = (await manager.find(Contract, { order: { id: 'ASC' } })).map(toFeature)
      return sendFeatures(reply, query.format, { name: 'contracts', features })
    },
  )

  app.post<{ Body: NewContract }>(
    '/contracts',
    { schema: { body: object(fields, Object.keys(fields)) } },
    async ({ body }, reply) => {
      await check(manager, body)
      const { identifiers } = await manager.insert(Contract, body)
      return reply.code(201).send(identifiers[0])
    },
  )

  app.delete<{ Params: { id: number } }>(
    '/contracts/:id',
    { schema: { params: object({ id: { type: 'integer', minimum: 1, maximum: 2 ** 31 - 1 } }) } },
    async ({ params }, reply) => {
      const { affected } = await manager.delete(Contract, { id: params.id })
      if (!affected) throw httpError(404, 'There is no such contract.')
      return reply.code(204).send()
    },
  )
}
