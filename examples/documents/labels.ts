// A label is a node's depth, its ancestors' tails and its own: `0`, `1.c`, `2c.f`, `3c.f.b`.
// Tails sort as text and none ends in `a`, so there is always room for one more between two.
// An attribute has its element's label and its own name: `1.b@name`.

export const ROOT = '0'

function tailsOf(label: string): string[] {
  const [element = ''] = label.split('@')
  return element.replace(/^\d+/, '').split('.').filter(Boolean)
}

function labelOf(tails: readonly string[]): string {
  return tails.length === 0
    ? ROOT
    : `${tails.length}${tails.slice(0, -1).join('.')}.${tails.at(-1)}`
}

const shift = (tail: string, by: number): string =>
  tail.slice(0, -1) + String.fromCharCode(tail.charCodeAt(tail.length - 1) + by)
const after = (tail: string): string => (tail.endsWith('z') ? `${tail}b` : shift(tail, 1))
const before = (tail: string): string => shift(tail, -1) + (tail.endsWith('b') ? 'b' : '')

function between(left?: string, right?: string): string {
  if (!left) return right ? before(right) : 'b'
  if (!right || after(left) < right) return after(left)
  if (`${left}b` < right) return `${left}b`
  return left + before(right.slice(left.length))
}

/** The label of a new child of `parent`, between the siblings `left` and `right` where given. */
export function childLabel(parent: string, left?: string, right?: string): string {
  const [leftTail, rightTail] = [left, right].map((label) => label && tailsOf(label).at(-1))
  return labelOf([...tailsOf(parent), between(leftTail, rightTail)])
}

export const attributeLabel = (element: string, name: string): string => `${element}@${name}`

export function parentLabel(label: string): string | undefined {
  if (label.includes('@')) return label.slice(0, label.indexOf('@'))
  return label === ROOT ? undefined : labelOf(tailsOf(label).slice(0, -1))
}

/** `label` itself, then its parent's and so on up to the root's. */
export function lineage(label: string | undefined): string[] {
  return label === undefined ? [] : [label, ...lineage(parentLabel(label))]
}

/** An element, then its attributes by name, then its children. */
export function inDocumentOrder<Node extends { label: string }>(nodes: readonly Node[]): Node[] {
  const keyed = nodes.map((node) => {
    const [, attribute] = node.label.split('@')
    const path = tailsOf(node.label).map((tail) => `.${tail}`)
    return { node, key: path.join('') + (attribute ? `!${attribute}` : '') }
  })
  return keyed.sort((one, other) => (one.key < other.key ? -1 : 1)).map(({ node }) => node)
}
