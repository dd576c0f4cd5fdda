import { METHODS } from 'node:http'

export interface Route {
  /** In capitals. HEAD stands as GET. */
  readonly method: string
  readonly pattern: string
}

/** Reads `GET /orders/:id`. */
export function parseRoute(text: string): Route | undefined {
  const [, method = '', pattern = ''] = /^\s*([a-z-]+)\s+([/*]\S*)\s*$/i.exec(text) ?? []
  if (!METHODS.includes(method.toUpperCase())) return undefined
  return { method: normalMethod(method), pattern }
}

/** Equal for two spellings of one route. */
export function routeKey(method: string, pattern: string): string {
  return `${normalMethod(method)} ${pattern}`
}

function normalMethod(method: string): string {
  const upper = method.toUpperCase()
  return upper === 'HEAD' ? 'GET' : upper
}
