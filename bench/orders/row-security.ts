import { randomBytes } from 'node:crypto'
import type { DataSource } from 'typeorm'
import { eachRead, maskByHand, unfilteredReads, type Reads } from './queries'
import { connect, type Site } from './site'

/** Runs `use` with a site whose connections are subject to PostgreSQL's own row security. */
export async function withRowSecurity<Result>(
  site: Site,
  use: (restricted: Site) => Promise<Result>,
): Promise<Result> {
  const role = `data_rbac_bench_${randomBytes(6).toString('hex')}`
  const owner = await connect(site)
  try {
    await owner.query(`
      create role ${role};
      grant ${role} to current_user;
      grant select on orders, customers, products to ${role};
      alter table orders enable row level security;
      create policy own on orders using (owner = current_setting('app.user')::int)`)
    const options = { ...site.options, extra: { options: `-c role=${role}` } }
    return await use({ ...site, options }).finally(() =>
      owner.query(`
        drop policy own on orders;
        alter table orders disable row level security;
        drop owned by ${role};
        drop role ${role}`),
    )
  } finally {
    await owner.destroy()
  }
}

/** A transaction and `set_config` for each request. Row security has no masks. */
export const rowSecurityReads = (dataSource: DataSource): Reads =>
  eachRead(
    (read) => (user, id) =>
      dataSource.transaction(async (manager) => {
        await manager.query("select set_config('app.user', $1, true)", [user])
        return maskByHand(await unfilteredReads(manager)[read](user, id))
      }),
  )
