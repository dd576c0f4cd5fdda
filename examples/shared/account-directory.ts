import type { User, UserDirectory } from 'data-rbac'

/** For the admin UI, where an example's users are a fixed list. */
export function accountDirectory(accounts: readonly (User & { name: string })[]): UserDirectory {
  return {
    find: (id) => accounts.find((account) => account.id === id),
    search: (text) =>
      accounts.filter(({ id, name }) => `${id} ${name}`.toLowerCase().includes(text.toLowerCase())),
  }
}
