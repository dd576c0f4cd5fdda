import { createRequire } from 'node:module'
import { join } from 'node:path'
import type { DataRbac } from 'data-rbac'
import { drizzleDataRbac } from 'data-rbac/drizzle'
import { prismaDataRbac } from 'data-rbac/prisma'
import { and, desc, eq } from 'drizzle-orm'
import { int, mysqlTable, text as mysqlText } from 'drizzle-orm/mysql-core'
import { drizzle as drizzleOnMysql } from 'drizzle-orm/mysql2'
import { drizzle as drizzleOnPg } from 'drizzle-orm/node-postgres'
import { integer, pgTable, text } from 'drizzle-orm/pg-core'
import { knex } from 'knex'
import type { Pool as MysqlPool } from 'mysql2'
import type { Pool as PgPool } from 'pg'
import { BENCH_FOLDER } from '../harness/folder'

export const PRISMA_FOLDER = join(BENCH_FOLDER, 'libraries/prisma')
/** Prisma's adapter knows a pool by its class, so its pool must come from its own copy of pg. */
export const requireBesidePrisma = createRequire(join(PRISMA_FOLDER, 'package.json'))

const PAGE = 50

export interface Order {
  id: number
  owner: number
  money: number
  client: string
  note: string
}

/** Under data-rbac, a query names no owner. */
export interface Filter {
  id?: number
  owner?: number
}

export interface Shop {
  read(filter: Filter): PromiseLike<Order[]>
  /** Gives the number of rows. */
  update(filter: Filter, note: string): PromiseLike<number | undefined>
}

export type Pools = { pg: PgPool; mysql?: undefined } | { pg?: undefined; mysql: MysqlPool }

const COLUMNS = ['id', 'owner', 'money', 'client', 'note'] as const

function driver({ pg, mysql }: Pools): Shop {
  const promised = mysql?.promise()
  const where = (filter: Filter, first: number): string => {
    const tests = Object.keys(filter).map((key, at) => `${key} = ${pg ? `$${at + first}` : '?'}`)
    return tests.length > 0 ? `where ${tests.join(' and ')}` : ''
  }
  return {
    async read(filter) {
      const sql = `select ${COLUMNS.join(', ')} from orders ${where(filter, 1)} order by id desc limit ${PAGE}`
      const values = Object.values(filter) as number[]
      return pg
        ? (await pg.query<Order>(sql, values)).rows
        : ((await promised!.query(sql, values))[0] as Order[])
    },
    async update(filter, note) {
      const sql = `update orders set note = ${pg ? '$1' : '?'} ${where(filter, 2)}`
      const values = [note, ...(Object.values(filter) as number[])]
      if (pg) return (await pg.query(sql, values)).rowCount ?? 0
      return ((await promised!.query(sql, values))[0] as { affectedRows: number }).affectedRows
    },
  }
}

function drizzle({ pg, mysql }: Pools, rbac?: DataRbac): Shop {
  const onPg = pgTable('orders', {
    id: integer(),
    owner: integer(),
    money: integer(),
    client: text(),
    note: text(),
  })
  const onMysql = mysqlTable('orders', {
    id: int(),
    owner: int(),
    money: int(),
    client: mysqlText(),
    note: mysqlText(),
  })
  // The two dialects have the same methods, under types that don't unite.
  const orders = pg ? onPg : (onMysql as unknown as typeof onPg)
  const plain = (pg ? drizzleOnPg(pg) : drizzleOnMysql(mysql)) as ReturnType<typeof drizzleOnPg>
  const db = rbac ? drizzleDataRbac(rbac, plain) : plain
  const where = ({ id, owner }: Filter) =>
    and(id ? eq(orders.id, id) : undefined, owner ? eq(orders.owner, owner) : undefined)
  return {
    read: (filter) =>
      db
        .select()
        .from(orders)
        .where(where(filter))
        .orderBy(desc(orders.id))
        .limit(PAGE) as PromiseLike<Order[]>,
    async update(filter, note) {
      const result = await db.update(orders).set({ note }).where(where(filter))
      return result.rowCount ?? (result as unknown as { affectedRows: number }[])[0]?.affectedRows
    },
  }
}

async function kysely({ pg, mysql }: Pools): Promise<Shop> {
  const { Kysely, MysqlDialect, PostgresDialect } = await import('kysely')
  const dialect = pg
    ? new PostgresDialect({ pool: pg })
    : new MysqlDialect({ pool: mysql as never })
  const db = new Kysely<{ orders: Order }>({ dialect })
  return {
    read({ id, owner }) {
      let query = db.selectFrom('orders').select(COLUMNS)
      if (id) query = query.where('id', '=', id)
      if (owner) query = query.where('owner', '=', owner)
      return query.orderBy('id', 'desc').limit(PAGE).execute()
    },
    async update({ id = 0, owner }, note) {
      let query = db.updateTable('orders').set({ note }).where('id', '=', id)
      if (owner) query = query.where('owner', '=', owner)
      return Number((await query.executeTakeFirst()).numUpdatedRows)
    },
  }
}

function knexShop({ pg, mysql }: Pools): Shop {
  const db = knex({ client: pg ? 'pg' : 'mysql2', connectionPool: (pg ?? mysql) as never })
  return {
    read: (filter) =>
      db<Order>('orders')
        .select(...COLUMNS)
        .where(filter)
        .orderBy('id', 'desc')
        .limit(PAGE),
    update: (filter, note) => db<Order>('orders').where(filter).update({ note }),
  }
}

interface Prisma {
  $extends(extension: unknown): Prisma
  readonly order: {
    findMany(query: object): Promise<Order[]>
    findUnique(query: object): Promise<Order>
    updateMany(query: object): Promise<{ count: number }>
  }
}

function prisma({ pg }: Pools, rbac?: DataRbac): Shop {
  const { PrismaPg } = requireBesidePrisma('@prisma/adapter-pg')
  const { PrismaClient } = requireBesidePrisma('generated')
  const plain: Prisma = new PrismaClient({ adapter: new PrismaPg(pg) })
  const { order } = rbac ? plain.$extends(prismaDataRbac(rbac)) : plain
  return {
    read: async (where) =>
      where.id
        ? [await order.findUnique({ where })]
        : order.findMany({ where, orderBy: { id: 'desc' }, take: PAGE }),
    update: async (where, note) => (await order.updateMany({ where, data: { note } })).count,
  }
}

export const SHOPS = {
  Prisma: prisma,
  Drizzle: drizzle,
  Kysely: kysely,
  Knex: knexShop,
  'the driver alone': driver,
} satisfies Record<string, (pools: Pools, rbac?: DataRbac) => Shop | Promise<Shop>>
