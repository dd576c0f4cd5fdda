import { Column, Entity, PrimaryColumn, type EntityManager } from 'typeorm'
import { hashPassword } from './passwords'

export const DEMO_PASSWORD = 'demo'

/** An account that the page offers for one-click sign-in. */
export interface DemoAccount {
  readonly id: string
  readonly name: string
  /** A word or two, such as "Salesman". */
  readonly title: string
  /** What makes the account worth trying. */
  readonly about?: string
}

/** List `credentials` in the policy's `protectedTables`, so that no handler can read it. */
@Entity('credentials')
export class Credential {
  @PrimaryColumn('varchar', { length: 64 })
  account!: string

  @Column('varchar', { name: 'password_hash', length: 128 })
  passwordHash!: string
}

export async function seedCredentials(
  manager: EntityManager,
  accounts: readonly { readonly id: string }[],
): Promise<void> {
  const credentials = await Promise.all(
    accounts.map(async ({ id }) => ({
      account: id,
      passwordHash: await hashPassword(DEMO_PASSWORD),
    })),
  )
  await manager.insert(Credential, credentials)
}
