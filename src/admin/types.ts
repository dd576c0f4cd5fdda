import type { Readable } from 'node:stream'
import type { User } from '../rbac/types'
import type { AppRoute } from './api-types'

type Awaitable<T> = T | Promise<T>

/** How the admin UI finds the app's users. These run unguarded, like the `user` callback. */
export interface UserDirectory {
  /** The user as the `user` callback would give it, with roles and attributes. */
  find(id: string): Awaitable<User | null | undefined>
  /** Users whose name or id matches. An empty text asks for the first few. */
  search(text: string): Awaitable<readonly User[]>
  /** Everyone, for the members of role sets, conflicts and traces. `search('')` by default. */
  all?(): Awaitable<readonly User[]>
  /** The name to show. By default `name`, `displayName`, `username`, `email` or the id. */
  label?(user: User): string
}

/**
 * Who may use the admin UI and its API, and what they need from the app.
 *
 * @example
 * admin: { prefix: '/admin', role: 'security-officer', users: { find, search } }
 */
export interface AdminOptions<Request = unknown> {
  /**
   * The role that opens the UI: `admin` by default. It counts from `user.roles` and from the
   * `members` of the policy given in code, never from the policy being edited.
   */
  readonly role?: string
  /** Decides instead of `role`. Only `true` lets the user in. */
  readonly authorize?: (user: User, request: Request) => Awaitable<boolean>
  readonly users?: UserDirectory
  /** How long a preview's statement may run: 5,000 ms by default. */
  readonly trialTimeoutMs?: number
  /** How many rows a preview shows: 50 by default. */
  readonly trialRows?: number
}

export interface AdminHandlerOptions<Request> extends AdminOptions<Request> {
  /** The app's routes, without the admin's own. */
  readonly routes?: () => readonly AppRoute[]
}

export interface AdminRequest<Request = unknown> {
  readonly method: string
  /** The path below the prefix and the query, not decoded: `/api/audit?kind=denial`. */
  readonly url: string
  /** The same with the prefix, to tell `/admin` from `/admin/`. */
  readonly originalUrl: string
  /** With names in lower case. */
  readonly headers: Readonly<Record<string, string | string[] | undefined>>
  /** Host and port as the framework trusts them; the Host header by default. */
  readonly host?: string
  readonly ip?: string
  /** The unread stream, or what the app's own body parser has already made of it. */
  readonly body?: Readable | { readonly parsed: unknown }
  /** Calls the app's `user` callback. The handler runs it unguarded. */
  user(): Awaitable<User | null | undefined>
  /** The framework's request, for `authorize`. */
  readonly native: Request
}

export interface AdminReply {
  readonly status: number
  readonly headers: Readonly<Record<string, string>>
  /** Destroying a stream stops the work behind it. */
  readonly body: string | Buffer | Readable
}

/** Answers every request below the prefix, and never rejects. */
export type AdminHandler<Request = unknown> = (
  request: AdminRequest<Request>,
) => Promise<AdminReply>

export type { AppRoute }
