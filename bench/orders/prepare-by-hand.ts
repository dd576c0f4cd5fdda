import type { EventEmitter } from 'node:events'
import type { DataSource } from 'typeorm'

type Send = (...given: unknown[]) => unknown
type Client = { query: Send; execute: Send }

/** Has the driver prepare every statement, with no check and no bound: the most that can be gained. */
export function prepareByHand(dataSource: DataSource): DataSource {
  const { master, pool } = dataSource.driver as { master?: EventEmitter; pool?: EventEmitter }
  const names = new Map<unknown, string>()
  const changed = new WeakSet<Client>()
  ;(master ?? pool)?.on('acquire', (client: Client) => {
    if (changed.has(client)) return
    changed.add(client)
    const query = client.query.bind(client)
    client.query = master
      ? (text, values) => {
          if (!names.has(text)) names.set(text, `by_hand_${names.size}`)
          return query({ name: names.get(text), text, values })
        }
      : client.execute.bind(client)
  })
  return dataSource
}
