const kinds = {
  DATA_RBAC_UNAUTHENTICATED: { status: 401, reply: 'Sign in to continue.' },
  DATA_RBAC_FUNCTION_DENIED: { status: 403, reply: 'You may not use this function.' },
  DATA_RBAC_WRITE_DENIED: { status: 403, reply: 'You may not make this change.' },
  DATA_RBAC_INVALID_POLICY: { status: 400, reply: 'The policy is not valid.' },
  DATA_RBAC_STALE_POLICY: { status: 409, reply: 'Someone else saved the policy first.' },
  DATA_RBAC_NO_CONTEXT: { status: 500, reply: 'Data was requested on behalf of nobody.' },
  DATA_RBAC_UNSUPPORTED_SQL: { status: 500, reply: 'A statement could not be guarded.' },
  DATA_RBAC_UNAVAILABLE: { status: 503, reply: 'Access rights could not be checked. Try again.' },
} as const

export type DataRbacErrorCode = keyof typeof kinds

/** One bad field of a policy. */
export interface PolicyProblem {
  /** The field, such as `rights.own-orders.table`. */
  readonly path: string
  /** The same path in parts, since names may contain dots. */
  readonly keys: readonly (string | number)[]
  readonly message: string
}

interface ErrorDetails {
  readonly publicMessage?: string
  readonly problems?: readonly PolicyProblem[]
  readonly strategies?: readonly string[]
  readonly cause?: unknown
}

/**
 * Every refusal of data-rbac. `message` names the cause for the developer and the log;
 * `publicMessage` is what an end user may read.
 *
 * @example
 * if (error instanceof DataRbacError && error.code === 'DATA_RBAC_WRITE_DENIED') ...
 */
export class DataRbacError extends Error {
  override readonly name = 'DataRbacError'
  readonly code: DataRbacErrorCode
  readonly statusCode: number
  readonly publicMessage: string
  /** The bad fields, for `DATA_RBAC_INVALID_POLICY`. */
  readonly problems: readonly PolicyProblem[]
  /** The strategies behind a `DATA_RBAC_WRITE_DENIED`. */
  readonly strategies: readonly string[]

  constructor(code: DataRbacErrorCode, message: string, details: ErrorDetails = {}) {
    super(message, 'cause' in details ? { cause: details.cause } : undefined)
    this.code = code
    this.statusCode = kinds[code].status
    this.publicMessage = details.publicMessage ?? kinds[code].reply
    this.problems = details.problems ?? []
    this.strategies = details.strategies ?? []
  }
}

export function unsupportedSql(construct: string, wayOut: string): DataRbacError {
  return new DataRbacError('DATA_RBAC_UNSUPPORTED_SQL', `Cannot guard ${construct}. ${wayOut}`)
}

export function problemAt(keys: readonly (string | number)[], message: string): PolicyProblem {
  const path = keys.map((key) => (typeof key === 'number' ? `[${key}]` : `.${key}`)).join('')
  return { path: path.replace(/^\./, ''), keys, message }
}

const PROBLEMS_IN_MESSAGE = 20

export function invalidPolicy(problems: readonly PolicyProblem[]): DataRbacError {
  const lines = problems
    .slice(0, PROBLEMS_IN_MESSAGE)
    .map(({ path, message }) => `  ${path || 'policy'}: ${message}`)
  if (problems.length > lines.length) lines.push(`  and ${problems.length - lines.length} more`)
  const message = `The policy is not valid:\n${lines.join('\n')}`
  return new DataRbacError('DATA_RBAC_INVALID_POLICY', message, { problems })
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error)
}
