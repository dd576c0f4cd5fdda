import type { DataSource } from 'typeorm'

export interface RouteOptions {
  readonly dataSource: DataSource
  readonly now: () => Date
}
