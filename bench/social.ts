import { createDataRbac } from 'data-rbac'
import type { DataSource } from 'typeorm'
import { openDatabase } from '../examples/shared/database'
import { entities } from '../examples/social/app'
import { clockAt } from '../examples/social/clock'
import { newestPosts, readFeed } from '../examples/social/feed'
import { policy } from '../examples/social/policy'
import { isAllowed, isDenied } from '../examples/social/rule-sql'
import { seed } from '../examples/social/seed/seed'
import { DATABASE_TITLES, duration, printTable, ratio } from './harness'
import type { Bench, DatabaseName } from './harness'

const now = new Date(2024, 0, 1, 12)
const clock = clockAt(now)
const handWrittenFilter = `${isAllowed('read')} and not ${isDenied('read')}`.replace(
  /\bposts\./g,
  'post.',
)

async function analyze(dataSource: DataSource, name: DatabaseName): Promise<void> {
  const tables = dataSource.entityMetadatas.map(({ tableName }) => tableName).join(', ')
  await dataSource.query(name === 'mariadb' ? `analyze table ${tables}` : 'analyze')
}

async function measure(
  bench: Bench,
  name: DatabaseName,
  members: number,
): Promise<Record<string, string>> {
  const database = await bench.createDatabase(name)
  const plain = await openDatabase(
    { ...database.options, entities },
    (manager) => seed(manager, members, now),
    { exactText: true },
  )
  await analyze(plain, name)
  const guarded = await database.connect({ entities })
  const rbac = await createDataRbac({ dataSource: guarded, policy })

  const visitor = (turn: number): string => `member${1 + ((turn * 7919) % members)}`
  function asVisitor<Result>(turn: number, work: () => Promise<Result>): Promise<Result> {
    const user = { id: visitor(turn), clock }
    return rbac.runAs({ user, function: 'browse' }, work)
  }

  try {
    const query = await bench.compare(
      {
        handWritten: (turn) =>
          newestPosts(plain, {})
            .where(handWrittenFilter, {
              'user.id': visitor(turn),
              'user.clock.day': clock.day,
              'user.clock.time': clock.time,
            })
            .getMany(),
        guarded: (turn) => asVisitor(turn, () => newestPosts(guarded, {}).getMany()),
      },
      { seconds: 1 },
    )
    const { page } = await bench.compare(
      { page: (turn) => asVisitor(turn, () => readFeed(guarded, rbac, rbac.current(), {})) },
      { seconds: 0.5, checks: 1 },
    )
    return {
      database: DATABASE_TITLES[name],
      members: members.toLocaleString('en'),
      'feed query': duration(query.guarded),
      'against hand-written': ratio(query.guarded / query.handWritten),
      'with comments, tags and buttons': duration(page),
    }
  } finally {
    await rbac.close()
    await plain.destroy()
  }
}

export async function run(bench: Bench): Promise<void> {
  const rows = []
  for (const name of bench.databases) {
    for (const members of bench.quick ? [100] : [100, 10_000]) {
      rows.push(await measure(bench, name, members))
    }
  }
  printTable(
    'The social feed: ten newest posts; each member has 4 roles, 5 rules and 5 posts',
    rows,
  )
}
