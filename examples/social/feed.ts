import type { DataRbac, RequestAccess } from 'data-rbac'
import { In, type DataSource, type SelectQueryBuilder } from 'typeorm'
import { Comment, Member, PersonTag, Post, PostTag } from './content-entities'

const PAGE_SIZE = 10

export interface FeedQuery {
  /** One member's page, in place of everybody's posts. */
  readonly owner?: string
  /** The `next` of the page before. */
  readonly before?: string
}

interface Removable {
  readonly mayRemove: boolean
}

export interface FeedPost extends Post, Removable {
  readonly tags: string[]
  readonly comments: (Comment & Removable)[]
  readonly people: (PersonTag & Removable)[]
  readonly mayEdit: boolean
  readonly mayComment: boolean
  readonly mayTag: boolean
}

export interface Feed {
  readonly posts: FeedPost[]
  /** The members that the posts name. */
  readonly members: Member[]
  readonly next: string | null
}

const idsOf = (rows: readonly { id: string }[]): string[] => rows.map(({ id }) => id)

/** The newest posts of all members. The guard applies each owner's rules inside this one query. */
export function newestPosts(
  dataSource: DataSource,
  { owner, before }: FeedQuery,
): SelectQueryBuilder<Post> {
  const query = dataSource.createQueryBuilder(Post, 'post').orderBy('post.id', 'DESC')
  if (owner) query.andWhere({ owner })
  if (before) query.andWhere('post.id < :before', { before })
  return query.limit(PAGE_SIZE)
}

export async function readFeed(
  dataSource: DataSource,
  rbac: DataRbac,
  access: RequestAccess,
  query: FeedQuery,
): Promise<Feed> {
  const { manager } = dataSource
  const posts = await newestPosts(dataSource, query).getMany()
  if (posts.length === 0) return { posts: [], members: [], next: null }

  const ids = In(idsOf(posts))
  const tags = await manager.find(PostTag, { where: { postId: ids }, order: { tag: 'ASC' } })
  const comments = await manager.find(Comment, { where: { postId: ids }, order: { id: 'ASC' } })
  const people = await manager.find(PersonTag, { where: { postId: ids }, order: { id: 'ASC' } })
  const named = new Set([
    ...posts.map(({ owner }) => owner),
    ...comments.map(({ author }) => author),
    ...people.map(({ member }) => member),
  ])

  // Only for drawing the buttons: the guard checks the write itself.
  const offered = (name: string): Promise<Post[]> =>
    rbac.runAs({ user: access.user!, function: name }, () =>
      manager.find(Post, { select: { id: true }, where: { id: ids } }),
    )
  const commentable = await offered('offer-comment')
  const taggable = await offered('offer-tag')
  const editable = await access.can('update', Post, idsOf(posts))
  const removable = new Set([
    ...(await access.can('delete', Post, idsOf(posts))),
    ...(await access.can('delete', Comment, idsOf(comments))),
    ...(await access.can('delete', PersonTag, idsOf(people))),
  ])
  const withMayRemove = <Row extends { id: string }>(row: Row): Row & Removable => ({
    ...row,
    mayRemove: removable.has(row.id),
  })

  return {
    posts: posts.map((post) => ({
      ...withMayRemove(post),
      tags: tags.filter(({ postId }) => postId === post.id).map(({ tag }) => tag),
      comments: comments.filter(({ postId }) => postId === post.id).map(withMayRemove),
      people: people.filter(({ postId }) => postId === post.id).map(withMayRemove),
      mayEdit: editable.includes(post.id),
      mayComment: commentable.some(({ id }) => id === post.id),
      mayTag: taggable.some(({ id }) => id === post.id),
    })),
    members: await manager.findBy(Member, { id: In([...named]) }),
    next: posts[PAGE_SIZE - 1]?.id ?? null,
  }
}
