import { randomBytes } from 'node:crypto'
import { Column, Entity, ForeignKey, Index, PrimaryColumn } from 'typeorm'

export const KINDS = ['post', 'photo'] as const
export type Kind = (typeof KINDS)[number]

/** Sorts by time. Unlike a counter, it leaves no gap that tells of a hidden post. */
export const newId = (time: Date, suffix = randomBytes(5).toString('hex')): string =>
  time.getTime().toString(16).padStart(12, '0') + suffix

@Entity('members')
export class Member {
  @PrimaryColumn('varchar', { length: 64 })
  id!: string

  @Column('varchar', { length: 80 })
  name!: string
}

/** One fact of a public profile. A member may have several of one name, such as hobbies. */
@Entity('member_attributes')
export class MemberAttribute {
  @PrimaryColumn('varchar', { length: 64 })
  @ForeignKey(() => Member)
  member!: string

  @PrimaryColumn('varchar', { length: 20 })
  name!: string

  @PrimaryColumn('varchar', { length: 60 })
  value!: string

  /** The value again, where it is a number. */
  @Column('int', { nullable: true })
  amount!: number | null
}

@Entity('posts')
@Index(['owner', 'id'])
export class Post {
  @PrimaryColumn('varchar', { length: 22 })
  id!: string

  @Column('varchar', { length: 64 })
  @ForeignKey(() => Member)
  owner!: string

  @Column('varchar', { length: 10 })
  kind!: Kind

  @Column('varchar', { length: 2000 })
  body!: string

  /** A photo's image, as a data URL, so that it is guarded with its row. */
  @Column('text', { nullable: true })
  picture!: string | null

  @Column('varchar', { name: 'posted_at', length: 24 })
  postedAt!: string
}

/** The owner's label on a post. Privacy rules pick posts by these. */
@Entity('post_tags')
export class PostTag {
  @PrimaryColumn('varchar', { name: 'post_id', length: 22 })
  @ForeignKey(() => Post, { onDelete: 'CASCADE' })
  postId!: string

  @PrimaryColumn('varchar', { length: 30 })
  tag!: string
}

@Entity('comments')
export class Comment {
  @PrimaryColumn('varchar', { length: 22 })
  id!: string

  @Index()
  @Column('varchar', { name: 'post_id', length: 22 })
  @ForeignKey(() => Post, { onDelete: 'CASCADE' })
  postId!: string

  @Column('varchar', { length: 64 })
  @ForeignKey(() => Member)
  author!: string

  @Column('varchar', { length: 500 })
  body!: string
}

/** A person tagged in a post. Visitors add these, so no privacy rule looks at them. */
@Entity('person_tags')
export class PersonTag {
  @PrimaryColumn('varchar', { length: 22 })
  id!: string

  @Index()
  @Column('varchar', { name: 'post_id', length: 22 })
  @ForeignKey(() => Post, { onDelete: 'CASCADE' })
  postId!: string

  @Column('varchar', { length: 64 })
  @ForeignKey(() => Member)
  author!: string

  @Column('varchar', { length: 64 })
  @ForeignKey(() => Member)
  member!: string
}

export const contentEntities = [Member, MemberAttribute, Post, PostTag, Comment, PersonTag]
