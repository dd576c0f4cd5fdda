import { readBytes, readJson } from './body'
import { analysisEndpoints } from './endpoints/analysis'
import { appEndpoints } from './endpoints/app'
import { impactEndpoints } from './endpoints/impact'
import { policyEndpoints } from './endpoints/policy'
import { columnValueEndpoints } from './endpoints/column-values'
import { roleEndpoints } from './endpoints/try-roles'
import { rightEndpoints } from './endpoints/try-right'
import { userSetEndpoints } from './endpoints/try-user-set'
import type { Call, Endpoints, Route } from './endpoints/types'
import { viewAsEndpoints } from './endpoints/view-as'
import { HttpError, WrongMethod } from './http-error'
import { inputs, readInput, readQuery } from './inputs'
import { jsonReply, RawReply } from './replies'
import type { AdminReply, AdminRequest } from './types'

const endpoints: Endpoints = {
  ...appEndpoints,
  ...policyEndpoints,
  ...userSetEndpoints,
  ...rightEndpoints,
  ...roleEndpoints,
  ...columnValueEndpoints,
  ...viewAsEndpoints,
  ...impactEndpoints,
  ...analysisEndpoints,
}

const REVISION_IN_PATH = /(?<=^\/api\/history\/)\d{1,9}$/

export async function answerApi(
  call: Call,
  request: AdminRequest,
  path: string,
  search: string,
): Promise<AdminReply> {
  const pattern = path.replaceAll(':', '').replace(REVISION_IN_PATH, ':revision')
  const routes = (Object.keys(endpoints) as Route[]).filter(
    (route) => route.split(' ')[1] === pattern,
  )
  if (routes.length === 0) throw new HttpError('NOT_FOUND', 'There is no such endpoint.')
  const method = request.method === 'HEAD' ? 'GET' : request.method
  const route = routes.find((each) => each.startsWith(`${method} `))
  if (!route) throw new WrongMethod(routes.map((each) => each.replace(/ .*/, '')))

  const validators = inputs[route]
  const query = readQuery(validators.query, search)
  const body =
    validators.body === 'bytes'
      ? await readBytes(request)
      : validators.body && readInput(validators.body, await readJson(request))
  const revision = Number(REVISION_IN_PATH.exec(path)?.[0])
  // `inputs` has checked them against the validators of this route.
  const endpoint = endpoints[route] as (call: Call, input: object) => unknown
  const answer = await endpoint(call, { query, body, revision })
  return answer instanceof RawReply ? answer.reply : jsonReply(200, answer)
}
