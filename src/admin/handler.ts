import type { Engine } from '../engine/engine'
import { createTrials } from '../engine/trial'
import { createGate } from './access'
import { refuseCrossSite } from './cross-site'
import { Directory } from './directory'
import { describeError, WrongMethod } from './http-error'
import { checkOptions } from './options'
import { jsonReply, textReply } from './replies'
import { answerApi } from './router'
import type { AdminHandler, AdminHandlerOptions } from './types'
import { serveUi, UI_FOLDER } from './ui-files'

/** The admin UI and its API, for any framework. */
export function createAdminHandler<Request>(
  engine: Engine,
  options: AdminHandlerOptions<Request> = {},
): AdminHandler<Request> {
  const limits = checkOptions(options)
  const admit = createGate(engine, options)
  const trial = createTrials(engine, limits.timeoutMs)
  const { routes = () => [] } = options

  return async (request) => {
    const [, path = '', search = ''] = /^([^?]*)\??(.*)$/s.exec(request.url) ?? []
    const isApi = path.startsWith('/api/')
    let isAdmin = false
    try {
      // A link on another site may lead to the page, which changes nothing and can't be framed.
      if (isApi) refuseCrossSite(request)
      const admin = await admit(request)
      isAdmin = true
      if (isApi) {
        const users = new Directory(options.users, admin, (work) => engine.context.unguarded(work))
        const call = { engine, admin, ip: request.ip, users, limits, trial, routes }
        return await answerApi(call, request, path, search)
      }
      if (request.method !== 'GET' && request.method !== 'HEAD') throw new WrongMethod(['GET'])
      return await serveUi(UI_FOLDER, path || '/', request.originalUrl)
    } catch (error) {
      const { status, reply } = describeError(error, isAdmin, engine.logger)
      const headers: Record<string, string> =
        error instanceof WrongMethod ? { allow: error.allowed } : {}
      return isApi ? jsonReply(status, reply, headers) : textReply(status, reply.message, headers)
    }
  }
}
