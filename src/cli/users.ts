import type { User } from '../rbac/types'
import { messageOf } from '../errors'
import { Failure } from './command'
import { readSource } from './files'

function isUser(candidate: unknown): candidate is User {
  const { id, roles = [] } = Object(candidate) as { id?: unknown; roles?: unknown }
  return ['string', 'number'].includes(typeof id) && id !== '' && Array.isArray(roles)
}

/** An id, or a whole user in JSON. */
export function parseUser(text: string): User {
  if (!text.trimStart().startsWith('{')) {
    return { id: /^(0|[1-9]\d{0,14})$/.test(text) ? Number(text) : text }
  }
  const advice = `--user must be an id, or JSON such as '{"id": 7, "roles": ["manager"]}'.`
  let user: unknown
  try {
    user = JSON.parse(text)
  } catch (error) {
    throw new Failure(`${advice} ${messageOf(error)}`)
  }
  if (!isUser(user)) throw new Failure(advice)
  return user
}

export async function readUsers(file: string): Promise<User[]> {
  const source = await readSource(file).catch((error: unknown) => {
    throw new Failure(messageOf(error))
  })
  const { content } = source
  if (!Array.isArray(content)) throw new Failure(`${file} must hold a list of users.`)
  const bad = content.findIndex((user) => !isUser(user))
  if (bad === -1) return content as User[]
  const line = source.lineOf?.([bad])
  throw new Failure(`${file}:${line}: A user needs an "id", and "roles" must be a list.`)
}
