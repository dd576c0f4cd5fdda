import { DataRbacError, type PolicyProblem } from '../errors'
import type { Logger } from '../logger'
import { TrialError } from '../engine/trial'
import type { ErrorReply } from './api-types'

const statuses = {
  BAD_REQUEST: 400,
  TRIAL_FAILED: 400,
  CROSS_SITE: 403,
  NOT_FOUND: 404,
  METHOD_NOT_ALLOWED: 405,
  READ_ONLY: 409,
  TOO_LARGE: 413,
  UNSUPPORTED_TYPE: 415,
} as const

/** A refusal of the admin API itself. Its message is for the client. */
export class HttpError extends Error {
  constructor(
    readonly kind: keyof typeof statuses,
    message: string,
    readonly problems?: readonly PolicyProblem[],
  ) {
    super(message)
  }
}

export class WrongMethod extends HttpError {
  readonly allowed: string

  constructor(methods: readonly string[]) {
    super('METHOD_NOT_ALLOWED', `Use ${methods.join(' or ')} here.`)
    this.allowed = methods.join(', ')
  }
}

/** Causes name tables and SQL, so only an administrator reads them. */
export function describeError(
  error: unknown,
  isAdmin: boolean,
  logger: Logger,
): { status: number; reply: ErrorReply } {
  if (error instanceof HttpError) {
    const { kind, message, problems } = error
    return { status: statuses[kind], reply: { code: `DATA_RBAC_${kind}`, message, problems } }
  }
  if (
    error instanceof TrialError ||
    (error instanceof Error && error.cause instanceof TrialError)
  ) {
    return describeError(new HttpError('TRIAL_FAILED', error.message), isAdmin, logger)
  }
  if (error instanceof DataRbacError) {
    const { code, statusCode: status } = error
    if (!isAdmin) return { status, reply: { code, message: error.publicMessage } }
    const problems = error.problems.length > 0 ? error.problems : undefined
    return { status, reply: { code, message: error.message, problems } }
  }
  logger.error({ err: error }, `An admin request failed: ${String(error)}`)
  const message = "The request failed. The cause is in the server's log."
  return { status: 500, reply: { code: 'DATA_RBAC_INTERNAL', message } }
}
