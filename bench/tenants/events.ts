import { createDataRbac } from 'data-rbac'
import { DataSource, type DataSourceOptions } from 'typeorm'
import type { Contender } from '../harness'
import { isGuarded, type ContenderName } from '../orders/contenders'
import { prepareByHand } from '../orders/prepare-by-hand'

export interface TenantsSetup {
  readonly options: DataSourceOptions
  readonly contender: ContenderName
}

/** In this order, so that the server has settled on one plan by the time that the giant asks. */
export const TENANT_READS = { usual: 'of the usual size', giant: '1,000 times as large' } as const

export const USUAL_ROWS = 20
// With few tenants the giant raises the average so much that the server never settles on one plan.
const USUAL_TENANTS = 50_000
const GIANT = 1_000_000

/** The best plan for a usual tenant sorts all its rows. The best for the giant walks the dates. */
export async function seedEvents(dataSource: DataSource): Promise<void> {
  const step = USUAL_TENANTS / 1000 + 1
  await dataSource.query(`
    create table events as
    select n as id, case when n % ${step} = 0 then ${GIANT} else (n - n / ${step} - 1) / ${USUAL_ROWS} + 1 end as tenant_id,
      n::bigint * 7919 % 1020013 as created, 'Event ' || n as title
    from generate_series(1, ${USUAL_ROWS * (USUAL_TENANTS + 1000)}) n;
    create index on events (tenant_id);
    create index on events (created)`)
  await dataSource.query('vacuum analyze events')
}

/** The process of one contender. */
export async function start(setup: TenantsSetup): Promise<Record<string, Contender>> {
  const { options, contender } = setup
  const dataSource = await new DataSource(options).initialize()
  if (contender === 'handWrittenPrepared') prepareByHand(dataSource)
  const rbac =
    isGuarded(contender) &&
    (await createDataRbac({
      dataSource,
      preparedStatements: contender === 'guardedPrepared',
      policy: {
        version: 1,
        functions: { events: { roles: ['*'] } },
        tenant: { column: 'tenant_id', value: ':user.tenantId' },
      },
    }))
  const page = (where: string): string =>
    `select id, title from events ${where} order by created desc limit 20`
  const read = (tenantId: number): Promise<unknown> =>
    rbac
      ? rbac.runAs({ user: { id: 1, tenantId }, function: 'events' }, () =>
          dataSource.query(page('')),
        )
      : dataSource.query(page('where tenant_id = $1'), [tenantId])
  return { usual: (turn) => read((turn % USUAL_TENANTS) + 1), giant: () => read(GIANT) }
}
