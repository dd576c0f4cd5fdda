// Nothing here asks who may do what: a write that the policy forbids throws.
import type { FastifyInstance } from 'fastify'
import type { EntityManager } from 'typeorm'
import { httpError } from '../../shared/http-error'
import { object, text } from '../../shared/schemas'
import { Comment, Member, newId, PersonTag, Post, PostTag } from '../content-entities'
import { normalTags, tagsSchema as tags } from '../privacy-input'
import { found } from './found'
import type { RouteOptions } from './options'

const params = object({ id: text(22) })
// MariaDB's `text` holds 65,535 bytes.
const picture = {
  type: 'string',
  maxLength: 65_000,
  pattern: '^data:image/jpeg;base64,[A-Za-z0-9+/=]+$',
}

type WithId<Body = unknown> = { Params: { id: string }; Body: Body }

const postWithId = (manager: EntityManager, id: string): Promise<Post> =>
  found(manager.findOneBy(Post, { id }), 'post')

async function addTags(manager: EntityManager, postId: string, names: string[]): Promise<void> {
  const rows = normalTags(names).map((tag) => ({ postId, tag }))
  if (rows.length > 0) await manager.insert(PostTag, rows)
}

export async function postingRoutes(
  app: FastifyInstance,
  { dataSource, now }: RouteOptions,
): Promise<void> {
  const { manager } = dataSource

  app.post<{ Body: { body: string; tags: string[]; picture?: string } }>(
    '/posts',
    { schema: { body: object({ body: text(2000), tags, picture }, ['body']) } },
    async ({ body: { body, tags, picture = null }, accountId }, reply) => {
      const time = now()
      const kind = picture ? 'photo' : 'post'
      const post: Post = {
        id: newId(time),
        owner: accountId,
        kind,
        body,
        picture,
        postedAt: time.toISOString(),
      }
      // Together, or the post would be there for a moment without the tag that hides it.
      await dataSource.transaction(async (manager) => {
        await manager.insert(Post, post)
        await addTags(manager, post.id, tags)
      })
      return reply.code(201).send({ id: post.id })
    },
  )

  app.put<WithId<{ tags: string[] }>>(
    '/posts/:id/tags',
    { schema: { params, body: object({ tags }) } },
    async ({ params, body }, reply) => {
      await dataSource.transaction(async (manager) => {
        const { id } = await postWithId(manager, params.id)
        await manager.remove(await manager.findBy(PostTag, { postId: id }))
        await addTags(manager, id, body.tags)
      })
      return reply.code(204).send()
    },
  )

  app.post<WithId<{ body: string }>>(
    '/posts/:id/comments',
    { schema: { params, body: object({ body: text(500) }, ['body']) } },
    async ({ params, body: { body }, accountId }, reply) => {
      const post = await postWithId(manager, params.id)
      const comment = { id: newId(now()), postId: post.id, author: accountId, body }
      await manager.insert(Comment, comment)
      return reply.code(201).send(comment)
    },
  )

  app.post<WithId<{ member: string }>>(
    '/posts/:id/people',
    { schema: { params, body: object({ member: text(64) }, ['member']) } },
    async ({ params, body, accountId }, reply) => {
      const post = await postWithId(manager, params.id)
      const member = await found(manager.findOneBy(Member, { id: body.member }), 'member')
      const where = { postId: post.id, member: member.id }
      if (await manager.existsBy(PersonTag, where))
        throw httpError(409, `${member.name} is already tagged.`)
      const tag = { ...where, id: newId(now()), author: accountId }
      await manager.insert(PersonTag, tag)
      return reply.code(201).send(tag)
    },
  )

  const removable = [
    ['/posts/:id', Post, 'post'],
    ['/comments/:id', Comment, 'comment'],
    ['/person-tags/:id', PersonTag, 'tag'],
  ] as const
  for (const [route, entity, what] of removable) {
    app.delete<WithId>(route, { schema: { params } }, async ({ params: { id } }, reply) => {
      await manager.remove(await found(manager.findOneBy<{ id: string }>(entity, { id }), what))
      return reply.code(204).send()
    })
  }
}
