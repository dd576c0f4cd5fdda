import { isDate } from 'node:util/types'
import type { AttributeRule, User } from '../rbac/types'
import { sqlOf, type CompiledPolicy } from '../strategies/compiled-policy'
import { isObject } from '../policy/validators'
import type { UserAttribute } from './api-types'

type Kind = UserAttribute['kind']

const MAX_DEPTH = 3
const MAX_ATTRIBUTES = 500
const PARAMETER = /:user\.([\p{L}\p{N}_]+(?:\.[\p{L}\p{N}_]+)*)/gu

/** The names and kinds of attributes, never their values. */
export function attributesOf(users: readonly User[], { policy }: CompiledPolicy): UserAttribute[] {
  const kinds = new Map<string, Kind>()
  const note = (path: string, kind: Kind = 'unknown'): void => {
    if (kinds.get(path) === 'unknown' || (!kinds.has(path) && kinds.size < MAX_ATTRIBUTES)) {
      kinds.set(path, kind)
    }
  }
  const explore = (holder: object, above: readonly string[]): void => {
    for (const [name, found] of Object.entries(holder)) {
      const path = [...above, name]
      if (typeof found === 'function' || name.includes('.')) continue
      if (!isObject(found)) note(path.join('.'), kindOf(found))
      else if (path.length < MAX_DEPTH) explore(found, path)
    }
  }

  for (const { rule } of Object.values(policy.roles ?? {})) {
    for (const path of rule ? pathsOf(rule) : []) note(path)
  }
  for (const text of Object.values(policy.rights ?? {}).flatMap(sqlOf)) {
    for (const [, path = ''] of text.matchAll(PARAMETER)) note(path)
  }
  for (const user of users) explore(user, [])
  return [...kinds]
    .map(([path, kind]) => ({ path, kind }))
    .sort((a, b) => a.path.localeCompare(b.path))
}

function pathsOf(rule: AttributeRule): string[] {
  if ('attribute' in rule) return [rule.attribute]
  if ('not' in rule) return pathsOf(rule.not)
  return ('and' in rule ? rule.and : rule.or).flatMap(pathsOf)
}

function kindOf(found: unknown): Kind {
  if (typeof found === 'string') return 'text'
  if (typeof found === 'number' || typeof found === 'bigint') return 'number'
  if (typeof found === 'boolean') return 'boolean'
  if (Array.isArray(found) || found instanceof Set) return 'list'
  return isDate(found) ? 'time' : 'unknown'
}
