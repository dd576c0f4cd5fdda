import { invalidPolicy, problemAt } from '../errors'
import { decode } from './file/decode'
import { readJson } from './file/json'
import { errorAt, fileError, lineAt, type FileNode } from './file/node'
import { readYaml, writeYaml } from './file/yaml'
import type { Policy } from './policy'
import { shown, type Keys } from './problems'

export type PolicyFormat = 'json' | 'yaml'

const MEGABYTE = 1024 * 1024
export const MAX_POLICY_FILE_BYTES = 64 * MEGABYTE
// ValidationState YAML takes seconds a megabyte.
const MAX_YAML_LENGTH = 8 * MEGABYTE

export interface PolicyFile {
  /** Not yet validated as a policy. */
  readonly content: unknown
  /** The line of a field, or of the nearest field around it that the file has. */
  lineOf(keys: Keys): number
}

/**
 * Reads JSON or YAML, in UTF-8 or UTF-16. With no format, a file that starts with `{` is JSON.
 * Throws DATA_RBAC_INVALID_POLICY, with the line. The fields are validated where the policy is used.
 *
 * @example await createDataRbac({ dataSource, policy: readPolicyFile(readFileSync('policy.yaml')) })
 */
export function readPolicyFile(bytes: Uint8Array, format?: PolicyFormat): Policy {
  return openPolicyFile(bytes, format).content as Policy
}

export function openPolicyFile(bytes: Uint8Array, format?: PolicyFormat): PolicyFile {
  if (bytes.length > MAX_POLICY_FILE_BYTES) {
    throw fileError(`The file is too large: the limit is ${MAX_POLICY_FILE_BYTES / MEGABYTE} MB.`)
  }
  const text = decode(bytes)
  const fence = /^\s*```/.exec(text)
  if (fence) throw errorAt(text, fence[0].length, 'Remove the ``` lines around the policy.')
  const isJson = format ? format === 'json' : /^(\{|\/[/*])/.test(text.trimStart())
  if (!isJson && text.length > MAX_YAML_LENGTH) {
    throw fileError(`The limit for YAML is ${MAX_YAML_LENGTH / MEGABYTE} MB. Use JSON.`)
  }
  const root = isJson ? readJson(text) : readYaml(text)
  if (!root) throw fileError('The file is empty.')
  return { content: valueOf(root, [], text), lineOf: (keys) => lineAt(text, offsetOf(root, keys)) }
}

export function writePolicyFile(policy: Policy, format: PolicyFormat): string {
  return format === 'json' ? `${JSON.stringify(policy, null, 2)}\n` : writeYaml(policy)
}

function valueOf(node: FileNode, keys: Keys, text: string): unknown {
  if (node.kind === 'scalar') return scalarOf(node, keys, text)
  if (node.kind === 'list') return node.items.map((item, at) => valueOf(item, [...keys, at], text))
  const offsets = new Map<string, number>()
  return Object.fromEntries(
    node.entries.map(({ key, offset, value }) => {
      const earlier = offsets.get(key)
      if (earlier !== undefined) {
        const message = `Duplicate key ${shown(key)}: it is also on line ${lineAt(text, earlier)}.`
        refuse(text, offset, [...keys, key], message)
      }
      offsets.set(key, offset)
      return [key, valueOf(value, [...keys, key], text)]
    }),
  )
}

function scalarOf(node: FileNode & { kind: 'scalar' }, keys: Keys, text: string): unknown {
  const { value, source, offset } = node
  const [section, , field] = keys
  if (value === null) {
    if (section === 'roles' && keys.length === 2 && source === '') return {}
    if (section === 'rights' && field === 'mask' && source === 'null') return 'null'
  }
  if (typeof value !== 'number' || String(value) === source) return value
  // As a number, the id 007 or 9007199254740993 would be somebody else's.
  if (section === 'userSets' && field === 'users') return source
  if (/^[-+]?0\d/.test(source) || (/^[-+]?\d+$/.test(source) && !Number.isSafeInteger(value))) {
    refuse(text, offset, keys, `As a number, ${source} would read as ${value}. Put it in quotes.`)
  }
  return value
}

function refuse(text: string, offset: number, keys: Keys, message: string): never {
  throw invalidPolicy([problemAt(keys, `Line ${lineAt(text, offset)}: ${message}`)])
}

function offsetOf(node: FileNode, [key, ...rest]: Keys, named = node.offset): number {
  if (node.kind === 'map') {
    const entry = node.entries.find((each) => each.key === key)
    if (entry) return offsetOf(entry.value, rest, entry.offset)
  }
  const item = node.kind === 'list' && typeof key === 'number' ? node.items[key] : undefined
  return item ? offsetOf(item, rest) : named
}
