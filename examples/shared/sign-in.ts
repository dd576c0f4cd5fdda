import { randomBytes } from 'node:crypto'
import fastifyAuth from '@fastify/auth'
import fastifyCookie from '@fastify/cookie'
import type { DataRbac } from 'data-rbac'
import type { FastifyInstance, FastifyRequest } from 'fastify'
import fastifyPlugin from 'fastify-plugin'
import type { DataSource } from 'typeorm'
import { Credential, DEMO_PASSWORD, type DemoAccount } from './accounts'
import { httpError } from './http-error'
import { verifyPassword } from './passwords'
import { object, text } from './schemas'

declare module 'fastify' {
  interface FastifyRequest {
    /** Who is signed in. Empty only on a public route. */
    accountId: string
  }
}

export interface SignInOptions {
  /** Names the cookie: examples on different ports of one host share a cookie jar. */
  readonly name: string
  readonly dataSource: DataSource
  readonly rbac: DataRbac
  readonly demoAccounts: readonly DemoAccount[]
  /** For a request with no session: the account that a token in its address stands for. */
  readonly accountInLink?: (request: FastifyRequest) => string | undefined
}

const SESSION_SECONDS = 12 * 60 * 60
const config = { dataRbac: 'public' } as const

async function plugin(app: FastifyInstance, options: SignInOptions): Promise<void> {
  const { dataSource, rbac, demoAccounts } = options
  const cookieName = `${options.name}-session`

  await app.register(fastifyCookie, { secret: process.env.SESSION_SECRET || randomBytes(32) })
  await app.register(fastifyAuth)
  app.decorateRequest('accountId', '')

  function accountInCookie(request: FastifyRequest): string | undefined {
    const { value } = request.unsignCookie(request.cookies[cookieName] ?? '')
    const [, expires, account] = /^(\d+):(.+)$/.exec(value ?? '') ?? []
    return Number(expires) > Date.now() ? account : undefined
  }

  async function verifySession(request: FastifyRequest): Promise<void> {
    request.accountId = accountInCookie(request) ?? options.accountInLink?.(request) ?? ''
    const isPublic = request.is404 || request.routeOptions.config.dataRbac === 'public'
    if (!request.accountId && !isPublic) throw httpError(401, 'Sign in to continue.')
  }

  app.addHook('onRequest', app.auth([verifySession]))

  // The one-click switch is an ordinary sign-in, with the password that the page is told here.
  app.get('/session', { config }, async (request) => ({
    account: request.accountId || null,
    demoAccounts,
    demoPassword: DEMO_PASSWORD,
  }))

  app.post<{ Body: { account: string; password: string } }>(
    '/session',
    {
      config,
      schema: { body: object({ account: text(64), password: text(200) }, ['account', 'password']) },
    },
    async (request, reply) => {
      const { account, password } = request.body
      const credential = await rbac.unrestricted('check a password', () =>
        dataSource.manager.findOneBy(Credential, { account }),
      )
      const matches = await verifyPassword(password, credential?.passwordHash)
      if (!credential || !matches) throw httpError(401, 'Wrong account or password.')

      const expires = Date.now() + SESSION_SECONDS * 1000
      reply.setCookie(cookieName, `${expires}:${credential.account}`, {
        path: '/',
        signed: true,
        httpOnly: true,
        sameSite: 'strict',
        secure: 'auto',
        maxAge: SESSION_SECONDS,
      })
      return { account: credential.account }
    },
  )

  app.delete('/session', { config }, async (_request, reply) =>
    reply.clearCookie(cookieName, { path: '/' }).code(204).send(),
  )
}

/** Adds `/session`, and asks for a signed-in account on every route that is not public. */
export const signIn = fastifyPlugin(plugin, { name: 'example-sign-in' })
