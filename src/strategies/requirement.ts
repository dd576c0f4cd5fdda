import type { Sql } from '../sql/fragment'
import type { CompiledStrategy } from './compiled-policy'

/** One condition that a row must meet, and the strategies that ask for it. */
export interface Requirement {
  readonly holds: Sql
  readonly strategies: readonly CompiledStrategy[]
  /** Why a row that doesn't meet it is denied. */
  readonly failure: string
  /** The parameters that are missing or don't fit, so that it fails closed. */
  readonly unusableParameters?: readonly string[]
}
