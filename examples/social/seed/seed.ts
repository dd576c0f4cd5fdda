import type { EntityManager } from 'typeorm'
import { seedCredentials } from '../../shared/accounts'
import { insertAll } from '../../shared/database'
import { Comment, Member, MemberAttribute, newId, Post, PostTag } from '../content-entities'
import { RevisionRow } from '../privacy-entities'
import { amountOf, insertPrivacy } from '../privacy-rows'
import { cast } from './cast'
import { crowdOf } from './crowd'
import { picture, type SeedMember } from './parts'

export async function seed(manager: EntityManager, crowd: number, now: Date): Promise<void> {
  const members: SeedMember[] = [...cast, ...crowdOf(crowd)]
  const attributes = members.flatMap(({ id, profile }) =>
    Object.entries(profile).flatMap(([name, values]) =>
      [values].flat().map((value) => ({ member: id, name, value, amount: amountOf(value) })),
    ),
  )
  const posts = members
    .flatMap(({ id, posts }) => posts.map((post) => ({ ...post, owner: id })))
    .map((post, index) => {
      const time = new Date(now.getTime() - post.minutesAgo * 60_000)
      const id = newId(time, String(index).padStart(10, '0'))
      return {
        ...post,
        id,
        postedAt: time.toISOString(),
        picture: post.kind === 'photo' ? picture((index * 97) % 360) : null,
      }
    })
  const tags = posts.flatMap(({ id, tags }) => tags.map((tag) => ({ postId: id, tag })))
  const comments = posts.flatMap(({ id, postedAt, comments = [] }) =>
    comments.map(([author, body]) => ({ id: newId(new Date(postedAt)), postId: id, author, body })),
  )

  await insertAll(manager, Member, members)
  await insertAll(manager, MemberAttribute, attributes)
  await insertAll(manager, Post, posts)
  await insertAll(manager, PostTag, tags)
  await insertAll(manager, Comment, comments)
  await insertAll(
    manager,
    RevisionRow,
    members.map(({ id }) => ({ owner: id, revision: 1 })),
  )
  await insertPrivacy(
    manager,
    members.map(({ id, privacy }) => [id, privacy]),
  )
  await seedCredentials(manager, cast)
}
