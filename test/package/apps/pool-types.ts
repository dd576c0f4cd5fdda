// Compiled with the libraries' declarations checked, in an app that has no TypeORM.
import { createDataRbac, type DataRbacPoolOptions } from 'data-rbac'
import { drizzleDataRbac } from 'data-rbac/drizzle'
import { fastifyDataRbac } from 'data-rbac/fastify'
import { prismaDataRbac } from 'data-rbac/prisma'
import Fastify from 'fastify'
import mysql from 'mysql2'
import pg from 'pg'

const options: DataRbacPoolOptions = { pool: new pg.Pool(), store: 'database' }
const rbac = await createDataRbac(options)
await createDataRbac({ pool: mysql.createPool({}), store: 'database' })
await createDataRbac({ pool: mysql.createPool({}).promise(), store: 'database' })
// @ts-expect-error A client is no pool.
await createDataRbac({ pool: new pg.Client(), store: 'database' })
await Fastify().register(fastifyDataRbac, { ...options, user: () => ({ id: 1 }) })

export const ids: number[] = await rbac.current().can('read', 'orders', [1])
export const same: { a: number } = prismaDataRbac(rbac)(drizzleDataRbac(rbac, { a: 1 }))
