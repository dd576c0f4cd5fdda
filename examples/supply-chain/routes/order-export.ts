import { Readable } from 'node:stream'
import { stringify } from 'csv-stringify/sync'
import type { FastifyInstance } from 'fastify'
import { In, type DataSource } from 'typeorm'
import { Order } from '../entities'
import { filterSchema, sortedOrders, type OrderFilter } from '../order-queries'
import chinese from '../public/zh-CN.json'

const BATCH_SIZE = 200
const ENGLISH = ['Order', 'Date', 'Client', 'Salesman', 'Status', 'Amount (CNY)'] as const
const HEADINGS = { en: [...ENGLISH], 'zh-CN': ENGLISH.map((heading) => chinese[heading]) }
type Language = keyof typeof HEADINGS

const language = { enum: Object.keys(HEADINGS), default: 'en' }
const format = {
  record_delimiter: 'windows',
  escape_formulas: true,
  quoted_match: /[\r\n]/,
} as const

/** In batches, because TypeORM can't stream from SQLite. */
async function* csvOf(
  dataSource: DataSource,
  ids: readonly string[],
  language: Language,
): AsyncGenerator<string> {
  // Without the byte order mark, Excel doesn't read the file as UTF-8.
  yield stringify([HEADINGS[language]], { ...format, bom: true })
  for (let start = 0; start < ids.length; start += BATCH_SIZE) {
    const batch = ids.slice(start, start + BATCH_SIZE)
    const orders = await dataSource.manager.findBy(Order, { id: In(batch) })
    orders.sort((a, b) => batch.indexOf(a.id) - batch.indexOf(b.id))
    yield stringify(
      orders.map((o) => [o.id, o.placedOn, o.client, o.owner, o.status, o.money]),
      format,
    )
  }
}

export async function orderExportRoutes(
  app: FastifyInstance,
  { dataSource }: { dataSource: DataSource },
): Promise<void> {
  app.get<{ Querystring: OrderFilter & { language: Language } }>(
    '/orders.csv',
    { schema: { querystring: filterSchema({ language }) } },
    async (request, reply) => {
      // The ids are fixed first, so that no order comes twice if others change meanwhile.
      const found = await sortedOrders(dataSource, request.query).select('o.id').getMany()
      const ids = found.map(({ id }) => id)
      return reply
        .type('text/csv; charset=utf-8')
        .header('content-disposition', 'attachment; filename="orders.csv"')
        .send(Readable.from(csvOf(dataSource, ids, request.query.language)))
    },
  )
}
