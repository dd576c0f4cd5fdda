import { t, translated } from './i18n.js'

/** `withQuery('/orders', { page: 2, search: '' })` leaves out the empty values. */
export function withQuery(path, query = {}) {
  const entries = Object.entries(query).filter(([, value]) => (value ?? '') !== '')
  return entries.length > 0 ? `${path}?${new URLSearchParams(entries)}` : path
}

async function send(method, path, body) {
  const content = body !== undefined && {
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify(body),
  }
  const response = await fetch(path, { method, ...content }).catch((cause) => {
    throw new Error(t('The server does not answer.'), { cause })
  })
  const isJson = response.headers.get('content-type')?.includes('json')
  const reply = isJson ? await response.json() : await response.text()
  if (response.ok) return reply
  // The session has ended: the page starts again, at the sign-in.
  if (response.status === 401 && path !== '/session') location.reload()
  throw Object.assign(new Error(translated(reply.message ?? response.statusText, reply)), {
    status: response.status,
    code: reply.code,
  })
}

/** JSON in and out. A failure throws an Error with the server's message, `status` and `code`. */
export const api = {
  get: (path, query) => send('GET', withQuery(path, query)),
  post: (path, body) => send('POST', path, body),
  put: (path, body) => send('PUT', path, body),
  patch: (path, body) => send('PATCH', path, body),
  delete: (path) => send('DELETE', path),
}
