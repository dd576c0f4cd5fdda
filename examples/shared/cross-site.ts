import type { FastifyRequest } from 'fastify'
import { httpError } from './http-error'

const SAFE_METHODS = new Set(['GET', 'HEAD', 'OPTIONS'])

function isFromOwnPage({ headers, host }: FastifyRequest): boolean {
  const site = headers['sec-fetch-site']
  if (site) return site === 'same-origin'
  // Browsers send one of the two headers. A client that sends neither has no ambient cookie.
  if (!headers.origin) return true
  return URL.canParse(headers.origin) && new URL(headers.origin).host === host
}

/** SameSite cookies aren't enough: every port of localhost is the same site. */
export async function refuseCrossSiteWrites(request: FastifyRequest): Promise<void> {
  if (SAFE_METHODS.has(request.method) || isFromOwnPage(request)) return
  throw httpError(403, 'Changes from another site are refused.')
}
