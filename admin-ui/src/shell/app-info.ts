import { createContext, use } from 'react'
import type { AdminSession, AppRoute, SchemaReply, UserAttribute } from '../api/types'

export type Table = SchemaReply['tables'][number]

/** What the server tells of the application once, when the page loads. */
export interface AppInfo {
  readonly session: AdminSession
  readonly routes: readonly AppRoute[]
  readonly tables: readonly Table[]
  readonly attributes: readonly UserAttribute[]
}

export const AppInfoContext = createContext<AppInfo | undefined>(undefined)

export function useAppInfo(): AppInfo {
  const info = use(AppInfoContext)
  if (!info) throw new Error('The application’s details have not been loaded.')
  return info
}

/** Whether a name in the policy, which may be a `prefix*`, stands for the table. */
export function namesTable(name: string, table: string): boolean {
  const [given, real] = [name.toLowerCase(), table.toLowerCase()]
  return given.endsWith('*') ? real.startsWith(given.slice(0, -1)) : real === given
}

/** A `prefix*` takes the columns of its first table. */
export function useTable(name = ''): Table | undefined {
  const { tables } = useAppInfo()
  return (
    tables.find((table) => table.name === name) ??
    tables.find((table) => namesTable(name, table.name))
  )
}
