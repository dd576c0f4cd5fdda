// What the samples in the docs take for granted. A sample that declares a name itself hides ours.
import '@fastify/auth'
import type * as rbacModule from 'data-rbac'
import type * as expressModule from 'data-rbac/express'
import type * as fastifyModule from 'data-rbac/fastify'
import type { Express as ExpressApp, RequestHandler } from 'express'
import type { FastifyInstance, FastifyRequest } from 'fastify'
import type { GraphQLSchema } from 'graphql'
import type { DataSource, Repository } from 'typeorm'

type AppUser = rbacModule.User & { name: string }

declare module 'fastify' {
  interface FastifyRequest {
    user?: AppUser
  }
}

declare global {
  namespace Express {
    interface Request {
      user?: AppUser
    }
  }

  class Client {
    email: string
  }
  const email: string
  class Order {
    id: number
    owner: string
    client: string
    money: number
  }

  const createDataRbac: typeof rbacModule.createDataRbac
  const DataRbacError: typeof rbacModule.DataRbacError
  const expressDataRbac: typeof expressModule.expressDataRbac
  const fastifyDataRbac: typeof fastifyModule.fastifyDataRbac

  const app: FastifyInstance
  const authenticate: RequestHandler
  const dataSource: DataSource
  const guard: expressModule.ExpressGuard
  const handler: RequestHandler
  const orders: Repository<Order>
  const policy: rbacModule.Policy
  const rbac: rbacModule.DataRbac
  const request: FastifyRequest
  const schema: GraphQLSchema
  const server: ExpressApp
  const user: AppUser
  const users: AppUser[]
  const verifyToken: (request: FastifyRequest) => Promise<void>
}
