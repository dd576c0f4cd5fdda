import {
  Document,
  isAlias,
  isMap,
  isScalar,
  isSeq,
  parseDocument,
  visit,
  type Alias,
  type Node,
  type YAMLError,
  type YAMLMap,
} from 'yaml'
import { errorAt, MAX_DEPTH, TOO_DEEP, type FileEntry, type FileNode } from './node'

const MAX_REPEATED_VALUES = 1_000_000
const MAX_INLINE_LIST = 70
const HARMLESS_TAG = /^tag:yaml\.org,2002:(str|int|float|bool|null|map|seq)$/
const QUOTE_IT = 'Put the value in quotes.'

const offsetOf = (node: unknown): number | undefined => (node as Node | null)?.range?.[0]

export function readYaml(text: string): FileNode | undefined {
  // The library's own check for duplicate keys takes quadratic time.
  const options = { schema: 'core', uniqueKeys: false, prettyErrors: false }
  const document = parseDocument(text, options)
  const [error] = document.errors
  if (error) throw errorAt(text, error.pos[0], causeOf(error, text))
  const targets = resolveAliases(document)
  let repeated = 0

  function convert(node: unknown, depth: number, near: number, inAlias: boolean): FileNode {
    const offset = offsetOf(node) ?? near
    if (depth > MAX_DEPTH) throw errorAt(text, offset, TOO_DEEP)
    if (inAlias && ++repeated > MAX_REPEATED_VALUES) {
      throw errorAt(text, offset, `Aliases repeat more than ${MAX_REPEATED_VALUES} values.`)
    }
    if (isAlias(node)) {
      if (targets.has(node)) return convert(targets.get(node), depth + 1, offset, true)
      throw errorAt(text, offset, `No anchor is named "${node.source}". ${QUOTE_IT}`)
    }
    // YAML would drop the "!" of a condition such as `! archived`.
    const tag = (node as Node | null)?.tag
    if (tag && !HARMLESS_TAG.test(tag)) {
      throw errorAt(text, offset, `YAML reads a leading "!" as a tag. ${QUOTE_IT}`)
    }
    const child = (value: unknown, at = offset): FileNode => convert(value, depth + 1, at, inAlias)
    if (isMap(node)) return { kind: 'map', offset, entries: entriesOf(node, child) }
    if (isSeq(node)) return { kind: 'list', offset, items: node.items.map((item) => child(item)) }
    const { value = null, source = '' } = isScalar(node) ? node : {}
    return { kind: 'scalar', offset, value, source }
  }

  function entriesOf(map: YAMLMap, child: (value: unknown, at?: number) => FileNode): FileEntry[] {
    const own: FileEntry[] = []
    const merged: FileNode[] = []
    for (const pair of map.items) {
      const key = child(pair.key)
      if (key.kind !== 'scalar') throw errorAt(text, key.offset, 'A name must be plain text.')
      const value = child(pair.value, key.offset)
      if (isScalar(pair.key) && pair.key.type === 'PLAIN' && key.source === '<<') {
        merged.push(...(value.kind === 'list' ? value.items : [value]))
      } else own.push({ key: key.source, offset: key.offset, value })
    }
    if (merged.length === 0) return own
    const taken = new Set(own.map(({ key }) => key))
    for (const other of merged) {
      if (other.kind !== 'map') throw errorAt(text, other.offset, '"<<" merges only mappings.')
      const fresh = other.entries.filter(({ key }) => !taken.has(key))
      for (const entry of fresh) own.push(entry)
      for (const { key } of fresh) taken.add(key)
    }
    return own
  }

  return document.contents ? convert(document.contents, 1, 0, false) : undefined
}

function resolveAliases(document: Document): Map<Alias, Node> {
  const anchors = new Map<string, Node>()
  const targets = new Map<Alias, Node>()
  visit(document, {
    Node(_key, node, path) {
      if (path.length > 2 * MAX_DEPTH) return visit.SKIP
      const target = isAlias(node) && anchors.get(node.source)
      if (target) targets.set(node, target)
      else if (node.anchor) anchors.set(node.anchor, node)
      return undefined
    },
  })
  return targets
}

function causeOf({ code, message, pos }: YAMLError, text: string): string {
  if (code === 'MULTIPLE_DOCS') return 'A file holds one policy, but a second document starts here.'
  if (code === 'RESOURCE_EXHAUSTION') return TOO_DEEP
  if (code === 'BAD_ALIAS' && text[pos[0]] === '*') return 'Write "*" in quotes.'
  if (code === 'MULTILINE_IMPLICIT_KEY') {
    return 'A name needs a colon and a plain space after it.'
  }
  if (code === 'BLOCK_AS_IMPLICIT_KEY') {
    return 'A value holds ": ", or the next line is indented too far. Quote the value, or mend the indentation.'
  }
  return `${message.replace(/\.$/, '')}.`
}

export function writeYaml(value: unknown): string {
  // With `compat`, older readers too take "no" and "08:00" for text.
  const document = new Document(value, { aliasDuplicateObjects: false, compat: 'yaml-1.1' })
  visit(document, {
    Seq(_key, list) {
      list.flow = list.items.every(isScalar) && JSON.stringify(list).length <= MAX_INLINE_LIST
    },
    Scalar(place, scalar) {
      const text = String(scalar.value)
      // Only a plain run of lines, as a field's value, is sure to come back from a block.
      const fitsBlock = place === 'value' && !/^\s|\s\n|[ \t]$/.test(text)
      if (text === '<<' || (text.includes('\n') && !fitsBlock)) scalar.type = 'QUOTE_DOUBLE'
    },
  })
  return document.toString({ lineWidth: 0, flowCollectionPadding: false, doubleQuotedAsJSON: true })
}
