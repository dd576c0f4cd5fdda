import type { DataRbac } from 'data-rbac'
import type { DataSource } from 'typeorm'
import { object, text } from '../../shared/schemas'
import { LIMITS } from '../limits'
import type { Queue } from '../one-at-a-time'

export interface RouteOptions {
  readonly dataSource: DataSource
  readonly rbac: DataRbac
  /** A change is planned on what is stored, so no other may come between the plan and its write. */
  readonly inTurn: Queue
}

export interface ById {
  readonly Params: { id: number }
}

export const idSchema = { type: 'integer', minimum: 1, maximum: 2 ** 31 - 1 }
export const params = object({ id: idSchema })
export const xpathSchema = text(LIMITS.xpathLength)
