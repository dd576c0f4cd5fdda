import type { FastifyInstance } from 'fastify'
import { In, type EntityManager } from 'typeorm'
import { object, text } from '../../shared/schemas'
import { clockAt, dayBit, minutesOf } from '../clock'
import { Member, MemberAttribute } from '../content-entities'
import { readFeed, type FeedQuery } from '../feed'
import { searchMembers } from '../member-directory'
import { DAYS, type Day } from '../privacy'
import { timeSchema } from '../privacy-input'
import { found } from './found'
import type { RouteOptions } from './options'

async function withProfiles(manager: EntityManager, members: Member[]): Promise<object[]> {
  const facts = await manager.find(MemberAttribute, {
    where: { member: In(members.map(({ id }) => id)) },
    order: { name: 'ASC', value: 'ASC' },
  })
  return members.map((member) => ({
    ...member,
    profile: facts
      .filter((fact) => fact.member === member.id)
      .map(({ name, value }) => ({ name, value })),
  }))
}

export async function browsingRoutes(
  app: FastifyInstance,
  { dataSource, now }: RouteOptions,
): Promise<void> {
  const { manager } = dataSource
  const before = text(22)

  app.get<{ Querystring: FeedQuery }>(
    '/feed',
    { schema: { querystring: object({ owner: text(64), before }) } },
    ({ query, dataRbac }) => readFeed(dataSource, app.dataRbac, dataRbac, query),
  )

  app.get<{
    Params: { visitor: string }
    Querystring: { before?: string; day?: Day; time?: string }
  }>(
    '/view-as/:visitor',
    {
      schema: {
        params: object({ visitor: text(64) }),
        querystring: object({ before, day: { enum: DAYS }, time: timeSchema }),
      },
    },
    async ({ params, query: { before, day, time }, accountId }) => {
      const visitor = await found(manager.findOneBy(Member, { id: params.visitor }), 'member')
      const clock = {
        ...clockAt(now()),
        ...(day && { day: dayBit(day) }),
        ...(time && { time: minutesOf(time) }),
      }
      const user = { id: visitor.id, clock }
      // This borrows the visitor's rights, so the page must be the caller's own: never a parameter.
      return app.dataRbac.runAs({ user, function: 'browse' }, () =>
        readFeed(dataSource, app.dataRbac, app.dataRbac.current(), { owner: accountId, before }),
      )
    },
  )

  app.get<{ Querystring: { search: string } }>(
    '/members',
    { schema: { querystring: object({ search: { ...text(80, 0), default: '' } }) } },
    async ({ query }) => {
      const members = await searchMembers(manager, query.search, 8)
      return withProfiles(manager, members)
    },
  )

  app.get<{ Params: { id: string } }>(
    '/members/:id',
    { schema: { params: object({ id: text(64) }) } },
    async ({ params: { id } }) => {
      const member = await found(manager.findOneBy(Member, { id }), 'member')
      return (await withProfiles(manager, [member]))[0]
    },
  )
}
