import { isSection, isSetting, type EntryId, type Part } from '../draft/sections'
import { createStore, useStore } from './store'

/** `#/rights?name=own-orders`. Names stay out of the path, so they need no rules of their own. */
export interface Location {
  readonly page: string
  readonly params: URLSearchParams
}

type Params = Record<string, string | undefined>

function read(): Location {
  const [, page = '', query = ''] = /^#?\/?([^?]*)\??(.*)$/s.exec(location.hash) ?? []
  return { page: page || 'tables', params: new URLSearchParams(query) }
}

const current = createStore(read())
addEventListener('hashchange', () => current.set(read()))

export const useLocation = (): Location => useStore(current)

export function hrefOf(page: string, params: Params = {}): string {
  const given = Object.entries(params).filter((pair): pair is [string, string] => Boolean(pair[1]))
  return `#/${page}${given.length > 0 ? `?${new URLSearchParams(given)}` : ''}`
}

export function pageOf(section: Part): string {
  if (isSetting(section)) return 'table-settings'
  if (!isSection(section)) return 'tables'
  return section === 'userSets' ? 'user-sets' : section
}

export const hrefOfEntry = ({ section, name }: EntryId): string =>
  hrefOf(pageOf(section), isSetting(section) ? {} : { name })

export function go(href: string, { replace = false } = {}): void {
  history[replace ? 'replaceState' : 'pushState'](null, '', href)
  current.set(read())
}

/** Keeps a page's inputs in its address, so that a reload or a shared link shows the same. */
export function setParams(params: Params): void {
  const { page, params: old } = current.get()
  go(hrefOf(page, { ...Object.fromEntries(old), ...params }), { replace: true })
}

/** The page's inputs, with those that are left out as undefined. */
export function useParams(): Params {
  return Object.fromEntries(useLocation().params)
}

/** A trace's inputs for a row's key are `key.id` and so on. */
export const KEY_PREFIX = 'key.'

export function hrefOfRow(table: string, key: Readonly<Record<string, unknown>>): string {
  const columns = Object.entries(key).map(([column, value]) => [KEY_PREFIX + column, String(value)])
  return hrefOf('trace', { table, ...Object.fromEntries(columns) })
}
