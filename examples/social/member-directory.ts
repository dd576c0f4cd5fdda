import type { UserDirectory } from 'data-rbac'
import type { DataSource, EntityManager } from 'typeorm'
import { holdsSearch, searchParameter } from '../shared/search'
import { clockAt } from './clock'
import { Member } from './content-entities'

export const searchMembers = (
  manager: EntityManager,
  text: string,
  limit: number,
): Promise<Member[]> =>
  manager
    .createQueryBuilder(Member, 'person')
    .where(['person.id', 'person.name'].map(holdsSearch).join(' or '), searchParameter(text))
    .orderBy('person.id')
    .limit(limit)
    .getMany()

/** The members as the admin UI previews them: with the clock that their rules are tested on. */
export function memberDirectory({ manager }: DataSource, now: () => Date): UserDirectory {
  const asUser = (member: Member) => ({ ...member, clock: clockAt(now()) })
  return {
    find: async (id) => (await manager.findBy(Member, { id })).map(asUser)[0],
    search: async (text) => (await searchMembers(manager, text, 20)).map(asUser),
    all: async () => (await manager.find(Member)).map(asUser),
  }
}
