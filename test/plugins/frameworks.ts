import { once } from 'node:events'
import { Readable } from 'node:stream'
import { pipeline } from 'node:stream/promises'
import { expressDataRbac } from 'data-rbac/express'
import { fastifyDataRbac } from 'data-rbac/fastify'
import express5 from 'express'
import express4 from 'express4'
import Fastify from 'fastify'
import { policyFor, userOf } from './fixture'

/**
 * One app, described once and served by each framework. `routes` maps `GET /orders` to a handler
 * that takes the request and returns a value or a stream. They are mounted under `prefix`, and
 * belong to the function `orders`; `open` ones are public. Those in `unlisted` and `forgotten`
 * belong to none: in Express the former name a function that the policy lacks, the latter no guard.
 */
export async function serve(framework, site, { options, ...description }) {
  const app = { routes: {}, unlisted: {}, open: {}, prefix: '', user: userOf, ...description }
  const names = Object.keys(app.routes).map((name) => name.replace(' ', ` ${app.prefix}`))
  const rbac = await site.guard(app.policy?.(policyFor(names)) ?? policyFor(names), options)
  const server = await frameworks[framework](rbac, app)
  site.afterTest(() => {
    server.closeAllConnections()
    return once(server.close(), 'close')
  })
  return { rbac, url: `http://127.0.0.1:${server.address().port}` }
}

const frameworks = {
  Fastify: startFastify,
  'Express 4': (rbac, app) => startExpress(express4, rbac, app),
  'Express 5': (rbac, app) => startExpress(express5, rbac, app),
}

export const FRAMEWORKS = Object.keys(frameworks)

const entriesOf = (routes) =>
  Object.entries(routes).map(([name, handler]) => [...name.split(' '), handler])

async function startFastify(
  rbac,
  { routes, unlisted, forgotten = {}, open, prefix, user, admin, ...app },
) {
  const server = Fastify({
    trustProxy: app.trustProxy,
    routerOptions: { caseSensitive: false, ignoreTrailingSlash: true },
  })
  server.addContentTypeParser('application/octet-stream', (_request, _body, done) => done(null))
  if (app.onError) {
    server.setErrorHandler((error, _request, reply) =>
      reply.code(error.statusCode).send(app.onError(error)),
    )
  }
  await server.register(fastifyDataRbac, { rbac, user, admin })
  server.register(
    async (router) => {
      for (const [method, url, handler] of entriesOf({ ...routes, ...unlisted, ...forgotten })) {
        router.route({ method, url, handler: async (request) => handler(request, request.raw) })
      }
      for (const [method, url, handler] of entriesOf(open)) {
        router.route({
          method,
          url,
          config: { dataRbac: 'public' },
          handler: async () => handler(),
        })
      }
    },
    { prefix },
  )
  await server.listen({ port: 0, host: '127.0.0.1' })
  return server.server
}

async function startExpress(
  express,
  rbac,
  { routes, unlisted, forgotten = {}, open, prefix, user, admin, ...app },
) {
  const server = express().set('trust proxy', app.trustProxy ?? false)
  const guard = expressDataRbac({ rbac, user })
  const router = express.Router()
  const add = (described, ...before) => {
    for (const [method, path, handler] of entriesOf(described)) {
      router[method.toLowerCase()](path, ...before, (req, res, next) => {
        answer(handler, req, res).catch(next)
      })
    }
  }
  server.use(guard.unlisted())
  if (app.parsesFirst) server.use(express.json())
  add(routes, guard('orders'), express.json())
  if (Object.keys(unlisted).length > 0) add(unlisted, guard('not-defined-yet'))
  add(forgotten, express.json())
  add(open)
  server.use(prefix || '/', router)
  if (admin) server.use('/admin', guard.admin(admin))
  if (app.onError) {
    // eslint-disable-next-line @typescript-eslint/no-unused-vars -- Express counts the parameters
    server.use((error, _req, res, _next) => res.status(error.statusCode).json(app.onError(error)))
  }
  const listening = server.listen(0, '127.0.0.1')
  await once(listening, 'listening')
  return listening
}

async function answer(handler, req, res) {
  const result = await handler(req, req)
  if (result instanceof Readable) await pipeline(result, res)
  else res.json(result)
}
