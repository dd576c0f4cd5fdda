import type { FastifyInstance } from 'fastify'
import type { DataSource } from 'typeorm'
import { Client, Product, User } from '../entities'

export async function lookUpRoutes(
  app: FastifyInstance,
  { dataSource }: { dataSource: DataSource },
): Promise<void> {
  const { manager } = dataSource

  app.get('/clients', () => manager.find(Client, { order: { id: 'ASC' } }))

  app.get('/products', () => manager.find(Product, { order: { name: 'ASC' } }))

  app.get('/salesmen', () =>
    manager.find(User, {
      select: { id: true, name: true },
      where: { position: 'salesman' },
      order: { id: 'ASC' },
    }),
  )

  // What the page says and offers comes from the live policy, so it follows the admin's edits.
  app.get('/me', async ({ dataRbac: { roles, functions, strategies } }) => {
    const { policy } = await app.dataRbac.policy.get()
    const rights = Object.entries(policy.strategies ?? {}).flatMap(([name, { description }]) =>
      description && strategies.includes(name) ? [description] : [],
    )
    return { roles, functions, rights }
  })
}
