import { nearMiss } from '../near-miss'
import { positive } from '../store/options'
import type { AdminHandlerOptions } from './types'

export interface TrialLimits {
  readonly rows: number
  readonly timeoutMs: number
}

const KNOWN = ['role', 'authorize', 'users', 'trialTimeoutMs', 'trialRows']

/** A misspelled `authorize` would leave the door to the default role. */
export function checkOptions<Request>(options: AdminHandlerOptions<Request>): TrialLimits {
  const stray = Object.keys(options).find((key) => key !== 'routes' && !KNOWN.includes(key))
  if (stray !== undefined) {
    throw new TypeError(`There is no option "admin.${stray}".${nearMiss(stray, KNOWN)}`)
  }
  const { role, authorize, users } = options
  if (role !== undefined && (typeof role !== 'string' || role === '' || role === '*')) {
    throw new TypeError('The option "admin.role" must be the name of one role.')
  }
  if (authorize !== undefined && typeof authorize !== 'function') {
    throw new TypeError('The option "admin.authorize" must be a function: (user) => boolean.')
  }
  if (role !== undefined && authorize) {
    throw new TypeError('Give either "admin.role" or "admin.authorize", which decides alone.')
  }
  if (
    users !== undefined &&
    [typeof users?.find, typeof users?.search].some((type) => type !== 'function')
  ) {
    throw new TypeError('The option "admin.users" needs the functions find(id) and search(text).')
  }
  return {
    rows: positive('admin.trialRows', options.trialRows, 50),
    timeoutMs: positive('admin.trialTimeoutMs', options.trialTimeoutMs, 5_000),
  }
}
