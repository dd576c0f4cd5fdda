import type { AdminReply } from './types'

export const NO_CONTENT_POLICY = "default-src 'none'; base-uri 'none'; frame-ancestors 'none'"

const COMMON_HEADERS = {
  'cache-control': 'no-store',
  'content-security-policy': NO_CONTENT_POLICY,
  'cross-origin-resource-policy': 'same-origin',
  'referrer-policy': 'same-origin',
  'x-content-type-options': 'nosniff',
  'x-frame-options': 'DENY',
}

export function reply(
  status: number,
  type: string,
  body: AdminReply['body'],
  headers: AdminReply['headers'] = {},
): AdminReply {
  return { status, headers: { ...COMMON_HEADERS, 'content-type': type, ...headers }, body }
}

export function jsonReply(status: number, data: unknown, headers = {}): AdminReply {
  return reply(status, 'application/json; charset=utf-8', toJson(data), headers)
}

export function textReply(status: number, text: string, headers = {}): AdminReply {
  return reply(status, 'text/plain; charset=utf-8', text, headers)
}

/** Users' ids and attributes may be big integers. */
export function toJson(data: unknown): string {
  return JSON.stringify(data, (_key, item: unknown) =>
    typeof item === 'bigint' ? String(item) : item,
  )
}

/** An endpoint's answer that isn't one JSON value. */
export class RawReply {
  constructor(readonly reply: AdminReply) {}
}
