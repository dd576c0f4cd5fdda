import { randomBytes } from 'node:crypto'
import type { DataSource } from 'typeorm'
import type { ScratchDatabase } from '../harness'

/** Runs `use` with connections that PostgreSQL's own row security holds to the condition. */
export async function withRowSecurity(
  database: ScratchDatabase,
  condition: string,
  use: (restricted: DataSource) => Promise<void>,
): Promise<void> {
  const role = `data_rbac_bench_${randomBytes(6).toString('hex')}`
  const owner = await database.connect()
  await owner.query(`
    create role ${role};
    grant ${role} to current_user;
    grant select on orders, items, members to ${role};
    alter table orders enable row level security;
    create policy own on orders using (${condition})`)
  try {
    const restricted = await database.connect({ extra: { options: `-c role=${role}` } })
    await use(restricted).finally(() => restricted.destroy())
  } finally {
    await owner.query(`
      drop policy own on orders;
      alter table orders disable row level security;
      drop owned by ${role};
      drop role ${role}`)
  }
}
