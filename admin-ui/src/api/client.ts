import { t } from '../i18n/t'
import type { AdminApi, ErrorReply, PolicyProblem } from './types'
import { serverText } from '../i18n/server-text'

export type Route = keyof AdminApi
export type Reply<R extends Route> = AdminApi[R]['reply']

/** A POST's or PUT's body, or a GET's query and path parameters. */
export type Input<R extends Route> = AdminApi[R] extends { body: infer Body }
  ? Body
  : (AdminApi[R] extends { query: infer Query } ? Query : object) &
      (R extends `${string}:revision` ? { revision: number } : object)

export class ApiError extends Error {
  readonly code: string
  readonly problems: readonly PolicyProblem[]

  constructor({ code, message, problems = [] }: ErrorReply) {
    super(message.split('\n').map(serverText).join('\n'))
    this.code = code
    this.problems = problems.map((each) => ({ ...each, message: serverText(each.message) }))
  }
}

export function urlOf(route: Route, query: object = {}): string {
  const params = new URLSearchParams()
  for (const [name, value] of Object.entries(query)) {
    if (value !== undefined && value !== '') params.set(name, String(value))
  }
  const path = route.replace(/^\w+ \//, '').replace(/:(\w+)/, (_, name: string) => {
    const value = params.get(name) ?? ''
    params.delete(name)
    return encodeURIComponent(value)
  })
  return params.size > 0 ? `${path}?${params}` : path
}

async function errorOf(response: Response): Promise<ApiError> {
  const reply = (await response.json().catch(() => undefined)) as Partial<ErrorReply> | undefined
  const message =
    response.status === 401
      ? t('You are signed out. Sign in to the application again; your draft is kept.')
      : (reply?.message ??
        t('The server answered with status {{status}}.', { status: response.status }))
  return new ApiError({ ...reply, code: reply?.code ?? 'UNKNOWN', message })
}

async function send(url: string, init: RequestInit): Promise<Response> {
  const response = await fetch(url, init).catch(() => {
    throw new ApiError({ code: 'UNREACHABLE', message: t('The server can’t be reached.') })
  })
  if (!response.ok) throw await errorOf(response)
  return response
}

function request(route: Route, input: object, signal?: AbortSignal): Promise<Response> {
  if (route.startsWith('GET')) return send(urlOf(route, input), { signal })
  return send(urlOf(route), {
    method: route.split(' ')[0],
    // A type of our own, which the application's JSON parser and its size limit leave alone.
    headers: { 'content-type': 'application/vnd.data-rbac+json' },
    body: JSON.stringify(input),
    signal,
  })
}

export async function call<R extends Route>(
  route: R,
  input: Input<R>,
  signal?: AbortSignal,
): Promise<Reply<R>> {
  const response = await request(route, input as object, signal)
  return (await response.json()) as Reply<R>
}

/** For a route that answers with one JSON value a line. */
export async function* stream<R extends Route>(
  route: R,
  input: Input<R>,
  signal: AbortSignal,
): AsyncGenerator<Reply<R>> {
  const { body } = await request(route, input as object, signal)
  const reader = body?.pipeThrough(new TextDecoderStream()).getReader()
  let rest = ''
  for (let read = await reader?.read(); read && !read.done; read = await reader?.read()) {
    const lines = (rest + read.value).split('\n')
    rest = lines.pop() ?? ''
    for (const line of lines) if (line) yield JSON.parse(line) as Reply<R>
  }
  if (rest) yield JSON.parse(rest) as Reply<R>
}

export async function importFile(file: File): Promise<Reply<'POST /api/import'>> {
  const format = /\.ya?ml$/i.test(file.name) ? 'yaml' : undefined
  const response = await send(urlOf('POST /api/import', { format }), {
    method: 'POST',
    headers: { 'content-type': 'application/octet-stream' },
    body: file,
  })
  return (await response.json()) as Reply<'POST /api/import'>
}
