import { STATUS_CODES } from 'node:http'
import { DataRbacError } from '../errors'
import type { Logger } from '../logger'

/**
 * Logs a refusal's cause and leaves only its public message on the error, because error handlers
 * commonly send `message`, and in development `stack`. The original stays reachable as `cause`.
 */
export function concealError(error: unknown, logger: Logger, request: object): void {
  if (!(error instanceof DataRbacError) || error.message === error.publicMessage) return
  const { code, message, publicMessage, stack, statusCode } = error
  const detail = Object.assign(new Error(message, { cause: error.cause }), { stack })

  if (statusCode >= 500) logger.error({ ...request, code, err: detail }, message)
  else logger.info({ ...request, code }, message)

  error.message = publicMessage
  error.stack = `${error.name}: ${publicMessage}`
  Object.defineProperty(error, 'cause', { value: detail, configurable: true, writable: true })
}

/** What Fastify's own error handler sends. */
export function refusalBody({ statusCode, code, publicMessage }: DataRbacError): object {
  return { statusCode, code, error: STATUS_CODES[statusCode], message: publicMessage }
}
