import type { UserDirectory } from 'data-rbac'
import type { DataSource } from 'typeorm'
import { holdsSearch, searchParameter } from '../shared/search'
import { User } from './entities'

/** A row of `users` is the policy's user: its properties are `:user.departmentId` and so on. */
export function userDirectory({ manager }: DataSource): UserDirectory {
  return {
    find: (id) => manager.findOneBy(User, { id }),
    search: (text) =>
      manager
        .createQueryBuilder(User, 'person')
        .where(['person.id', 'person.name'].map(holdsSearch).join(' or '), searchParameter(text))
        .orderBy('person.id')
        .limit(20)
        .getMany(),
    all: () => manager.find(User),
  }
}
