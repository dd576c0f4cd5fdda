import type { DataRbacEvent } from '../events'
import { MAX_NAME_LENGTH, type NewEntry } from './audit-table'
import { asciiJson, storable } from './stored-text'

const MAX_SUMMARY_LENGTH = 1_000
const MAX_LISTED = 20

/** Takes named fields only, and no error's message, so that no value of a row gets in. */
export function entryOf(event: DataRbacEvent): NewEntry {
  const { user, function: name, summary, details } = describe(event)
  return {
    at: event.at.toISOString(),
    kind: event.type,
    user: user === undefined ? null : short(String(user)),
    function: name === undefined ? null : short(name),
    summary: storable(summary, MAX_SUMMARY_LENGTH),
    count: 1,
    details: asciiJson(
      Object.fromEntries(Object.entries(details).map(([key, item]) => [key, bounded(item)])),
    ),
  }
}

interface Description {
  readonly user: string | number | undefined
  readonly function?: string
  readonly summary: string
  readonly details: Readonly<Record<string, unknown>>
}

function describe(event: DataRbacEvent): Description {
  switch (event.type) {
    case 'policy-change': {
      const { revision, author, comment } = event
      const summary = `Saved revision ${revision}${comment ? `: ${comment}` : '.'}`
      return { user: author, summary, details: { revision } }
    }
    case 'denial': {
      const { code, route, ip, strategies } = event
      const details = { code, route, ip, strategies: strategies?.length ? strategies : undefined }
      return { user: event.userId, function: event.function, summary: denialOf(event), details }
    }
    case 'report': {
      const { outcome, code, route, ip, strategies, tables } = event
      const target = event.function ?? route
      const summary = `Would have been ${outcome}${target === undefined ? '' : ` in "${target}"`}.`
      return {
        user: event.userId,
        function: event.function,
        summary,
        details: { code, route, ip, strategies, tables },
      }
    }
    case 'unrestricted': {
      const { reason } = event
      const summary = `Ran unrestricted: ${reason}`
      return { user: event.userId, function: event.function, summary, details: { reason } }
    }
    case 'view-as': {
      const { viewedUser, table, draft, ip } = event
      const what =
        event.function === undefined ? `Tried a right on "${table}"` : `Viewed "${event.function}"`
      const summary = `${what} as ${viewedUser === '' ? 'a guest' : `the user "${viewedUser}"`}.`
      return {
        user: event.userId,
        function: event.function,
        summary,
        details: { viewedUser, table, draft, ip },
      }
    }
  }
}

function denialOf({ code, route, function: name }: DataRbacEvent & { type: 'denial' }): string {
  const target = name ?? route
  const place = target === undefined ? '' : ` in "${target}"`
  if (code === 'DATA_RBAC_UNAUTHENTICATED') return `Refused a request with no user${place}.`
  if (code === 'DATA_RBAC_FUNCTION_DENIED') return `Denied the use of "${target}".`
  if (code === 'DATA_RBAC_WRITE_DENIED') return `Denied a write${place}.`
  if (code === 'DATA_RBAC_NO_CONTEXT') return `Refused a statement that ran for no user${place}.`
  if (code === 'DATA_RBAC_UNSUPPORTED_SQL')
    return `Refused a statement that can't be guarded${place}.`
  return `Refused a request${place}, since its rights could not be checked.`
}

function short(text: string): string {
  return storable(text, MAX_NAME_LENGTH)
}

function bounded(item: unknown): unknown {
  if (Array.isArray(item)) return item.slice(0, MAX_LISTED).map(bounded)
  return typeof item === 'string' || typeof item === 'bigint' ? short(String(item)) : item
}
