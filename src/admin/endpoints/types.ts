import type { Engine } from '../../engine/engine'
import type { RunTrial } from '../../engine/trial'
import type { User } from '../../rbac/types'
import type { AdminApi, AppRoute } from '../api-types'
import type { Directory } from '../directory'
import type { TrialLimits } from '../options'
import type { RawReply } from '../replies'

export type Route = keyof AdminApi

/** One request of an administrator. */
export interface Call {
  readonly engine: Engine
  readonly admin: User
  readonly ip: string | undefined
  readonly users: Directory
  readonly limits: TrialLimits
  readonly trial: RunTrial
  readonly routes: () => readonly AppRoute[]
}

type Part<R extends Route, Name extends string> =
  AdminApi[R] extends Record<Name, infer T> ? T : undefined

export interface Input<R extends Route> {
  readonly query: Part<R, 'query'>
  readonly body: Part<R, 'body'>
  /** What stands for `:revision` in the path. */
  readonly revision: number
}

type Answer<R extends Route> = AdminApi[R]['reply'] | RawReply

export type Endpoints = {
  readonly [R in Route]: (call: Call, input: Input<R>) => Answer<R> | Promise<Answer<R>>
}
