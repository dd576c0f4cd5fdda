// A map program has no session cookie, so a KML link carries a token. It stands for one account, on
// one route, in KML only. The policy still decides what that account gets.
import { createHmac, randomBytes, timingSafeEqual } from 'node:crypto'
import type { FastifyRequest } from 'fastify'
import { httpError } from '../shared/http-error'

const LIFETIME_MS = 24 * 60 * 60 * 1000
const secret = process.env.SESSION_SECRET || randomBytes(32)

function sign(account: string, route: string, expires: number): string {
  const signed = JSON.stringify(['kml', account, route, expires])
  return `${expires}.${createHmac('sha256', secret).update(signed).digest('base64url')}.${account}`
}

export const kmlToken = (account: string, route: string, now = Date.now()): string =>
  sign(account, route, now + LIFETIME_MS)

export function accountInKmlLink(request: FastifyRequest): string | undefined {
  const { token, format } = request.query as Record<string, unknown>
  if (typeof token !== 'string' || format !== 'kml') return undefined
  const [, expires, account = ''] = /^(\d+)\.[\w-]+\.(.+)$/.exec(token) ?? []
  const given = Buffer.from(token)
  const expected = Buffer.from(sign(account, request.routeOptions.url ?? '', Number(expires)))
  const isGenuine = given.length === expected.length && timingSafeEqual(given, expected)
  if (isGenuine && Number(expires) > Date.now()) return account
  throw httpError(401, 'This link has expired or is not valid. Copy a new one from the map.')
}
