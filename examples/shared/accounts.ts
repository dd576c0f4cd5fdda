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
  /** The page links to the admin UI. It grants nothing: the role `admin` does. */
  readonly isAdmin?: boolean
}

export const administrator: DemoAccount = {
  id: 'admin',
  name: 'Administrator',
  title: 'Edits the policy',
  about: 'Changes the policy in the admin UI, while the app runs.',
  isAdmin: true,
}

/** List `credentials` in the policy's `protectedTables`, so that no handler can read it. */
@Entity('credentials')
export class Credential {
  @PrimaryColumn('varchar', { length: 64 })
  account!: string

  @Column('varchar', { name: 'password_hash', length: 128 })
  passwordHash!: string
}

/** Gives the demo password to those of the accounts that have none yet. */
export async function seedCredentials(
  manager: EntityManager,
  accounts: readonly { readonly id: string }[],
): Promise<void> {
  const known = new Set((await manager.find(Credential)).map(({ account }) => account))
  const credentials = await Promise.all(
    accounts
      .filter(({ id }) => !known.has(id))
      .map(async ({ id }) => ({
        account: id,
        passwordHash: await hashPassword(DEMO_PASSWORD),
      })),
  )
  if (credentials.length > 0) await manager.insert(Credential, credentials)
}
