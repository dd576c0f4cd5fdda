import type { FastifyInstance } from 'fastify'
import { Not, type EntityManager } from 'typeorm'
import { httpError } from '../../shared/http-error'
import { findConflicts, type Facts } from '../conflicts'
import { Member, Post, PostTag } from '../content-entities'
import type { Privacy } from '../privacy'
import { RevisionRow, RoleRow } from '../privacy-entities'
import { checkedPrivacy, privacySchema } from '../privacy-input'
import { deletePrivacy, insertPrivacy, readPrivacy } from '../privacy-rows'
import { holdsRole } from '../rule-sql'
import type { RouteOptions } from './options'

async function factsAbout(manager: EntityManager, owner: string): Promise<Facts> {
  const posts = await manager.find(Post, {
    select: { id: true, kind: true, body: true },
    where: { owner },
    order: { id: 'DESC' },
  })
  const tags = await manager
    .createQueryBuilder(PostTag, 'label')
    .innerJoin(Post, 'post', 'post.id = label.postId and post.owner = :owner', { owner })
    .getMany()

  const holders = new Map<string, Promise<Member[]>>()
  const findHolders = (role: string): Promise<Member[]> =>
    manager
      .createQueryBuilder(Member, 'visitor')
      .innerJoin(RoleRow, 'held', 'held.name = :role', { role })
      .where({ id: Not(owner) })
      .andWhere(holdsRole('visitor.id'))
      .orderBy('visitor.id')
      .getMany()

  return {
    posts: posts.map(({ id, kind, body }) => ({
      id,
      kind,
      body,
      tags: tags.filter(({ postId }) => postId === id).map(({ tag }) => tag),
    })),
    holdersOf(role) {
      const members = holders.get(role) ?? findHolders(role)
      holders.set(role, members)
      return members
    },
  }
}

export async function privacyRoutes(
  app: FastifyInstance,
  { dataSource }: RouteOptions,
): Promise<void> {
  const { manager } = dataSource
  // At MariaDB's default level, members who save at once deadlock on the gaps between their rows.
  const isolation = dataSource.options.type === 'better-sqlite3' ? 'SERIALIZABLE' : 'READ COMMITTED'

  app.get('/privacy', async () => {
    const [row] = await manager.find(RevisionRow)
    const { timeZone } = new Intl.DateTimeFormat().resolvedOptions()
    return { revision: row?.revision, ...(await readPrivacy(manager)), timeZone }
  })

  app.put<{ Body: Privacy & { revision: number } }>(
    '/privacy',
    { schema: { body: privacySchema } },
    async ({ body, accountId: owner }) => {
      const privacy = checkedPrivacy(body)
      const next = { revision: body.revision + 1 }
      await dataSource.transaction(isolation, async (manager) => {
        const { affected } = await manager.update(
          RevisionRow,
          { owner, revision: body.revision },
          next,
        )
        if (!affected) throw httpError(409, 'Your rules were changed elsewhere. Reload the page.')
        await deletePrivacy(manager, owner)
        await insertPrivacy(manager, [[owner, privacy]])
      })
      return next
    },
  )

  app.get('/privacy/conflicts', async ({ accountId }) =>
    findConflicts(await readPrivacy(manager), await factsAbout(manager, accountId)),
  )
}
