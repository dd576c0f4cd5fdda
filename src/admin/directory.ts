import { isUser } from '../rbac/access'
import { attributeAt } from '../rbac/attributes'
import type { User, UserId } from '../rbac/types'
import type { CompiledPolicy } from '../strategies/compiled-policy'
import type { UserSummary } from './api-types'
import { HttpError } from './http-error'
import type { UserDirectory } from './types'

const LABELS = ['name', 'displayName', 'username', 'email']

/** The app's users, for one administrator's request. Without the app's help, a user is an id. */
export class Directory {
  constructor(
    private readonly users: UserDirectory | undefined,
    private readonly admin: User,
    private readonly unguarded: <T>(work: () => Promise<T>) => Promise<T>,
  ) {}

  get isSearchable(): boolean {
    return this.users !== undefined
  }

  get listsEveryone(): boolean {
    return this.users?.all !== undefined
  }

  async find(id: UserId): Promise<User | undefined> {
    const { users, admin } = this
    const found = users && (await this.unguarded(async () => users.find(String(id))))
    if (isUser(found)) return found
    if (String(id) === String(admin.id)) return admin
    return users ? undefined : { id }
  }

  async get(id: UserId): Promise<User> {
    const user = await this.find(id)
    if (!user) throw new HttpError('NOT_FOUND', `There is no user "${id}".`)
    return user
  }

  async search(text: string, policy: CompiledPolicy): Promise<readonly User[]> {
    const { users } = this
    if (users) return (await this.unguarded(async () => users.search(text))).filter(isUser)
    return this.named(policy).filter(({ id }) =>
      String(id).toLowerCase().includes(text.toLowerCase()),
    )
  }

  async all(policy: CompiledPolicy): Promise<readonly User[]> {
    const { users } = this
    if (!users) return this.named(policy)
    return (await this.unguarded(async () => users.all?.() ?? users.search(''))).filter(isUser)
  }

  summarize(user: User, policy: CompiledPolicy | undefined): UserSummary {
    const names = [this.users?.label?.(user), ...LABELS.map((key) => attributeAt(user, [key]))]
    const label = names.find((name) => typeof name === 'string' && name !== '') as
      string | undefined
    const roles = [...(policy?.access.rolesOf(user) ?? [])]
    return { id: user.id, label: label ?? String(user.id), roles }
  }

  /** The administrator, and those whom the policy names. */
  private named({ policy, userSets }: CompiledPolicy): User[] {
    const listed = [...userSets.values()].flatMap((set) => ('users' in set ? set.users : []))
    const users = new Map<string, User>()
    for (const id of [...Object.keys(policy.members ?? {}), ...listed])
      users.set(String(id), { id })
    return [...users.set(String(this.admin.id), this.admin).values()]
  }
}
