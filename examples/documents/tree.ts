import type { Content } from './entities'
import { inDocumentOrder, parentLabel, ROOT } from './labels'

export type Tree<Node extends Content = Content> = (Node | Content) & {
  readonly attributes: Tree<Node>[]
  readonly children: Tree<Node>[]
}

/**
 * Nests the rows by their labels. Where a row's parent is missing, an empty `<restricted>` stands
 * in for it, which tells nothing that the row's label doesn't.
 */
export function toTree<Node extends Content>(nodes: readonly Node[]): Tree<Node> {
  const placed = new Map<string, Tree<Node>>()

  function place(node: Node | Content): Tree<Node> {
    const tree: Tree<Node> = { ...node, attributes: [], children: [] }
    placed.set(node.label, tree)
    const above = parentLabel(node.label)
    if (above) find(above)[node.kind === 'attribute' ? 'attributes' : 'children'].push(tree)
    return tree
  }
  const find = (label: string): Tree<Node> =>
    placed.get(label) ?? place({ label, kind: 'element', name: 'restricted', value: '' })

  inDocumentOrder(nodes).forEach(place)
  return find(ROOT)
}

/** In document order. */
export function flatten<Node extends Content>(tree: Tree<Node>): Tree<Node>[] {
  return [tree, ...tree.attributes, ...tree.children.flatMap(flatten)]
}
