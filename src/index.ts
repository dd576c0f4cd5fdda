export {
  createDataRbac,
  type DataRbac,
  type DataRbacOptions,
  type DataRbacPoolOptions,
} from './data-rbac'
export { DataRbacError } from './errors'
export { readPolicyFile } from './policy/policy-file'

export type { UserDirectory } from './admin/types'
export type { Explanation } from './analysis/explain-types'
export type { Finding } from './analysis/findings'
export type { Trace } from './analysis/trace-types'
export type { DataRbacEvent } from './events'
export type { RequestAccess } from './engine/request-access'
export type { User } from './rbac/types'
export type { Policy } from './policy/policy'
