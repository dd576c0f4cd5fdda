import { isIP } from 'node:net'
import type { FastifyRequest } from 'fastify'

/**
 * FOR THE DEMO ONLY: the client picks its own address. On loopback there is no other way to try
 * the offices' IP ranges. A real app leaves this hook out, and the socket's address counts.
 */
export async function pretendAddress(request: FastifyRequest): Promise<void> {
  const address = request.cookies['documents-address']
  if (address && isIP(address)) Object.defineProperty(request, 'ip', { value: address })
}
