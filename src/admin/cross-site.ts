import { HttpError } from './http-error'
import type { AdminRequest } from './types'

export function headerOf({ headers }: AdminRequest, name: string): string | undefined {
  const given = headers[name]
  return Array.isArray(given) ? given.join(', ') : given
}

/**
 * Reads are checked too, since the app's CORS settings may let another site see the reply.
 * Browsers send Sec-Fetch-Site only over HTTPS and to localhost; elsewhere Origin tells.
 */
export function refuseCrossSite(request: AdminRequest): void {
  const site = headerOf(request, 'sec-fetch-site')
  if (site === 'same-origin' || site === 'none') return
  if (site !== undefined) {
    throw new HttpError('CROSS_SITE', 'The admin API takes no requests from other sites.')
  }
  const origin = headerOf(request, 'origin')
  if (origin === undefined || isOwn(origin, request.host ?? headerOf(request, 'host'))) return
  throw new HttpError(
    'CROSS_SITE',
    "The request's Origin is not this host. A proxy must pass Host on, or be trusted by the app.",
  )
}

function isOwn(origin: string, host: string | undefined): boolean {
  if (!host || !URL.canParse(origin)) return false
  const url = new URL(origin)
  const own = `${url.protocol}//${host}`
  return URL.canParse(own) && new URL(own).host === url.host
}
