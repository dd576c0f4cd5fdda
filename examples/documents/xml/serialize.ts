import type { Tree } from '../tree'

const ENTITIES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' }
const reference = (character: string): string =>
  ENTITIES[character] ?? `&#${character.charCodeAt(0)};`

/** With `margin`, a line break and spaces, elements that hold only elements are indented. */
export function serialize(tree: Tree, margin = ''): string {
  const { kind, name, value, attributes, children } = tree
  if (kind === 'attribute') return ` ${name}="${value.replace(/[&<"\t\n\r]/g, reference)}"`
  const text = value.replace(/[&<>\r]/g, reference)
  if (kind === 'text') return text

  const start = name + attributes.map((attribute) => serialize(attribute)).join('')
  if (!text && children.length === 0) return `<${start}/>`
  const indents = margin && !text && children.every((child) => child.kind === 'element')
  const inner = indents ? `${margin}  ` : ''
  const content = children.map((child) => inner + serialize(child, inner)).join('')
  return `<${start}>${text}${content}${indents ? margin : ''}</${name}>`
}
