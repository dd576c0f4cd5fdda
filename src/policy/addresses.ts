import { isIP } from 'node:net'

/** IPv4 addresses stand in their IPv6 form, `::ffff:a.b.c.d`, so that both spellings match. */
export interface AddressRange {
  readonly first: bigint
  readonly last: bigint
}

const IPV4_MAPPED = 0xffffn << 32n

export function parseAddress(text: unknown): bigint | undefined {
  if (typeof text !== 'string') return undefined
  const version = isIP(text)
  if (version === 0) return undefined
  return version === 4 ? IPV4_MAPPED | BigInt(ipv4Number(text)) : ipv6Number(text)
}

/** Reads an address, or a block such as `10.1.0.0/16`. */
export function parseRange(text: string): AddressRange | undefined {
  const [, address = '', prefix] = /^([^/%]+)(?:\/(\d{1,3}))?$/.exec(text) ?? []
  const number = parseAddress(address)
  const width = address.includes(':') ? 128 : 32
  const freeBits = width - Number(prefix ?? width)
  if (number === undefined || freeBits < 0) return undefined
  const free = (1n << BigInt(freeBits)) - 1n
  return { first: number & ~free, last: number | free }
}

function ipv4Number(text: string): number {
  return text.split('.').reduce((sum, part) => sum * 256 + Number(part), 0)
}

function ipv6Number(text: string): bigint {
  const [head = '', tail = ''] = text.replace(/%.*/, '').split('::').map(hexDigits)
  return BigInt(`0x${head}${tail.padStart(32 - head.length, '0')}`)
}

function hexDigits(groups: string): string {
  if (groups === '') return ''
  const digits = (group: string): string =>
    group.includes('.') ? ipv4Number(group).toString(16).padStart(8, '0') : group.padStart(4, '0')
  return groups.split(':').map(digits).join('')
}
