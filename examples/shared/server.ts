import { dirname, join } from 'node:path'
import fastifyStatic from '@fastify/static'
import { DataRbacError } from 'data-rbac'
import Fastify from 'fastify'
import type { FastifyError, FastifyInstance, FastifyReply, FastifyRequest } from 'fastify'
import { refuseCrossSiteWrites } from './cross-site'
import { HttpError } from './http-error'

export interface ServerOptions {
  /** The example's folder of browser files. `index.html` is served at `/`, all at `/assets/`. */
  readonly pages: string
  /** Logs warnings and errors. */
  readonly log?: boolean
}

const config = { dataRbac: 'public' } as const
const contentSecurityPolicy =
  "default-src 'self'; img-src 'self' data:; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"

const i18nextFolder = join(dirname(require.resolve('i18next/package.json')), 'dist/esm')

function partsToTranslate(error: FastifyError): HttpError['parts'] {
  if (!error.validation) return error instanceof HttpError ? error.parts : undefined
  return { template: 'The request is not valid: {{detail}}', values: { detail: error.message } }
}

function replyToError(error: FastifyError, request: FastifyRequest, reply: FastifyReply): void {
  const statusCode = error.statusCode ?? 500
  if (statusCode >= 500) request.log.error(error)
  const body =
    error instanceof DataRbacError
      ? { code: error.code, message: error.publicMessage }
      : { message: statusCode < 500 ? error.message : 'Something went wrong on the server.' }
  reply.code(statusCode).send({ statusCode, ...body, ...partsToTranslate(error) })
}

/** A Fastify app that serves the example's page and the shared shell. */
export async function createServer({ pages, log }: ServerOptions): Promise<FastifyInstance> {
  const app = Fastify({ logger: log ? { level: 'warn' } : false, forceCloseConnections: true })
  app.setErrorHandler(replyToError)
  app.addHook('onRequest', refuseCrossSiteWrites)
  app.addHook('onRequest', async (_request, reply) => {
    // Replies differ by account, so the browser must not keep one across a switch.
    reply.headers({ 'cache-control': 'no-store', 'x-content-type-options': 'nosniff' })
  })

  await app.register(async (files) => {
    await files.register(fastifyStatic, { root: pages, serve: false })
    files.get('/', { config }, (_request, reply) =>
      reply.header('content-security-policy', contentSecurityPolicy).sendFile('index.html'),
    )
    files.get('/libraries/i18next.js', { config }, (_request, reply) =>
      reply.sendFile('i18next.js', i18nextFolder),
    )
    const folders = { '/assets/*': pages, '/shared/*': join(__dirname, 'public') }
    for (const [route, folder] of Object.entries(folders)) {
      files.get<{ Params: { '*': string } }>(route, { config }, (request, reply) =>
        reply.sendFile(request.params['*'], folder),
      )
    }
  })
  return app
}
