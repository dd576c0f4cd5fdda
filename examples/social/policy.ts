import type { Policy } from 'data-rbac'
import type { Action } from './privacy'
import { isAllowed, isDenied } from './rule-sql'

type Strategy = NonNullable<Policy['strategies']>[string]

/** A strategy and its right in one: here every strategy is for all members, and no right is shared. */
type Entry = Pick<Strategy, 'effect' | 'actions' | 'message'> & {
  readonly table: string
  readonly rows: string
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
  table === 'posts'
    ? condition
    : `exists (select 1 from posts where posts.id = ${table}.post_id and ${condition})`

const isMine = 'posts.owner = :user.id'

function reading(table: string): Record<string, Entry> {
  const entry = { table, actions: ['read' as const] }
  return {
    [`read-${table}`]: { ...entry, effect: 'allow', rows: onPost(table, isAllowed('read')) },
    [`hide-${table}`]: { ...entry, effect: 'deny', rows: onPost(table, isDenied('read')) },
  }
}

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
    [`offer-${action}`]: { ...offer, effect: 'restrict', rows: isAllowed(action) },
    [`offer-no-${action}`]: { ...offer, effect: 'deny', rows: isDenied(action) },
  }
}

function owning(table: string, rows: string, actions?: Entry['actions']): Record<string, Entry> {
  return { [`own-${table}`]: { table, rows, effect: 'allow', ...(actions && { actions }) } }
}

const entries: [string, Entry][] = [
  ...contentTables.map(reading),
  adding('comment', 'comments', 'The owner doesn’t let you comment on this.'),
  adding('tag', 'person_tags', 'The owner doesn’t let you tag people in this.'),
  ...['posts', 'post_tags'].map((table) =>
    owning(table, onPost(table, isMine), ['create', 'update', 'delete']),
  ),
  ...ruleTables.map((table) => owning(table, `${table}.owner = :user.id`)),
].flatMap(Object.entries)

export const policy: Policy = {
  version: 1,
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
  userSets: { members: { role: '*' } },
  rights: Object.fromEntries(entries.map(([name, { table, rows }]) => [name, { table, rows }])),
  strategies: Object.fromEntries(
    entries.map(([name, { effect, actions, message, functions = ['*'] }]) => [
      name,
      { functions, userSet: 'members', right: name, effect, actions, message },
    ]),
  ),
}
