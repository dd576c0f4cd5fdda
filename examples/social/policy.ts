import type { Policy } from 'data-rbac'
import type { Action } from './privacy'
import { isAllowed, isDenied } from './rule-sql'

type Strategy = NonNullable<Policy['strategies']>[string]

/** A strategy and its right in one: here every strategy is for all members, and no right is shared. */
type Entry = Pick<Strategy, 'effect' | 'actions' | 'message'> & {
  readonly table: string
  readonly rows?: string
  readonly functions?: string[]
}

const ruleTables = [
  'privacy_revisions',
  'visitor_roles',
  'role_tests',
  'role_ranks',
  'privacy_rules',
  'rule_tags',
]
const contentTables = ['posts', 'post_tags', 'comments', 'person_tags']

const onPost = (table: string, condition: string): string =>
  `exists (select 1 from posts where posts.id = ${table}.post_id and ${condition})`

const isMine = 'posts.owner = :user.id'

function adding(action: Action, table: string, message: string): Record<string, Entry> {
  const create = { table, actions: ['create' as const], message }
  const offer = { table: 'posts', actions: ['read' as const], functions: [`offer-${action}`] }
  const isAuthor = `${table}.author = :user.id`
  return {
    [action]: {
      ...create,
      effect: 'allow',
      rows: `${isAuthor} and ${onPost(table, isAllowed(action))}`,
    },
    [`no-${action}`]: { ...create, effect: 'deny', rows: onPost(table, isDenied(action)) },
    [`remove-${action}`]: {
      table,
      effect: 'allow',
      actions: ['delete'],
      rows: `${isAuthor} or ${onPost(table, isMine)}`,
    },
    [`no-edit-${action}`]: { table, effect: 'deny', actions: ['update'] },
    [`offer-${action}`]: { ...offer, effect: 'restrict', rows: isAllowed(action) },
    [`offer-no-${action}`]: { ...offer, effect: 'deny', rows: isDenied(action) },
  }
}

const entries: [string, Entry][] = [
  {
    'read-posts': { table: 'posts', effect: 'allow', actions: ['read'], rows: isAllowed('read') },
    'hide-posts': { table: 'posts', effect: 'deny', actions: ['read'], rows: isDenied('read') },
    'own-posts': {
      table: 'posts',
      effect: 'allow',
      actions: ['create', 'update', 'delete'],
      rows: isMine,
    },
  } satisfies Record<string, Entry>,
  adding('comment', 'comments', 'The owner doesn’t let you comment on this.'),
  adding('tag', 'person_tags', 'The owner doesn’t let you tag people in this.'),
  ...ruleTables.map((table): Record<string, Entry> => ({
    [`own-${table}`]: { table, effect: 'allow', rows: `${table}.owner = :user.id` },
  })),
].flatMap(Object.entries)

export const policy: Policy = {
  version: 1,
  members: { admin: ['admin'] },
  functions: {
    browse: {
      routes: ['GET /feed', 'GET /members', 'GET /members/:id', 'GET /view-as/:visitor'],
      roles: ['*'],
    },
    publish: { routes: ['POST /posts', 'PUT /posts/:id/tags', 'DELETE /posts/:id'], roles: ['*'] },
    respond: {
      routes: [
        'POST /posts/:id/comments',
        'DELETE /comments/:id',
        'POST /posts/:id/people',
        'DELETE /person-tags/:id',
      ],
      roles: ['*'],
    },
    'set-privacy': {
      routes: ['GET /privacy', 'PUT /privacy', 'GET /privacy/conflicts'],
      roles: ['*'],
    },
    'offer-comment': {
      description: 'Sees just the posts that the user may comment on.',
      roles: ['*'],
    },
    'offer-tag': {
      description: 'Sees just the posts that the user may tag people in.',
      roles: ['*'],
    },
  },
  protectedTables: [...contentTables, ...ruleTables, 'credentials'],
  openTables: ['members', 'member_attributes'],
  follows: {
    post_tags: 'post_id',
    comments: { column: 'post_id', writes: 'read' },
    person_tags: { column: 'post_id', writes: 'read' },
  },
  userSets: { members: { role: '*', exceptRoles: ['admin'] } },
  rights: Object.fromEntries(
    entries.map(([name, { table, rows }]) => [name, { table, ...(rows && { rows }) }]),
  ),
  strategies: Object.fromEntries(
    entries.map(([name, { effect, actions, message, functions = ['*'] }]) => [
      name,
      { functions, userSet: 'members', right: name, effect, actions, message },
    ]),
  ),
}
