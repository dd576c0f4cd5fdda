// Works out how an edit can keep its document valid. Whether the user may make it is not decided
// here: the guard does that, when the plan is written.
import { classify, type NewRule } from './classify'
import type { Content, Node } from './entities'
import { attributeLabel, childLabel, inDocumentOrder, lineage, parentLabel } from './labels'
import { sameLevels, type Levels } from './levels'
import { LIMITS } from './limits'
import { toTree } from './tree'
import { validityProblem } from './xml/validate'

/** All of a document, since its DTD and its labels count the nodes that a user can't see. */
export interface WholeDocument {
  readonly nodes: readonly Node[]
  readonly rules: readonly NewRule[]
}

export interface Plan {
  readonly outcome: 'changed' | 'removed' | 'emptied' | 'inserted' | 'reused' | 'memo'
  /** Where it happens. */
  readonly label: string
  readonly added?: readonly (Content & Levels)[]
  readonly changed?: readonly Node[]
  readonly removed?: readonly Node[]
}

export interface Insertion extends Levels {
  /** An element's name, or `@` and an attribute's. */
  readonly name: string
  readonly value: string
  readonly parent: Node
  /** The sibling to go in front of. The end by default. */
  readonly before?: Node
}

/**
 * The result must be valid, and the rules must give every node the levels it has. Otherwise an
 * edit that a rule's predicate notices could open up a node that its author can't even read.
 */
async function keepsOrder({ nodes, rules }: WholeDocument, plan: Plan): Promise<boolean> {
  const { added = [], changed = [], removed = [] } = plan
  const gone = new Set([...changed, ...removed].map(({ id }) => id))
  const next = [...nodes.filter(({ id }) => !gone.has(id)), ...changed, ...added]
  const fits = ({ value, label }: Content): boolean =>
    value.length <= LIMITS.valueLength && label.length <= LIMITS.labelLength
  if (next.length === 0 || next.length > LIMITS.nodes || !next.every(fits)) return false
  if (await validityProblem(toTree(next))) return false
  return (await classify(next, rules)).every((node, index) => sameLevels(node, next[index]!))
}

async function firstThatKeepsOrder(whole: WholeDocument, plans: Plan[]): Promise<Plan | undefined> {
  for (const plan of plans) if (await keepsOrder(whole, plan)) return plan
  return undefined
}

export function planChange(
  whole: WholeDocument,
  node: Node,
  value: string,
): Promise<Plan | undefined> {
  const changed = [{ ...node, value, emptied: node.emptied && value === '' }]
  return firstThatKeepsOrder(whole, [{ outcome: 'changed', label: node.label, changed }])
}

/** Removes the node and all below it. Where the DTD needs it, empties them instead. */
export async function planDelete(whole: WholeDocument, node: Node): Promise<Plan | undefined> {
  const { label } = node
  const subtree = whole.nodes.filter((other) => lineage(other.label).includes(label))
  const removal: Plan = { outcome: 'removed', label, removed: subtree }
  if (await keepsOrder(whole, removal)) return removal

  const empty = (other: Node): Node => ({ ...other, value: '', emptied: true })
  // An attribute that must hold one of a list of values, or an ID, can't be empty.
  const kept = new Set<Node>()
  const attributes = subtree.filter((other) => other.kind === 'attribute' && other.id !== node.id)
  for (const name of new Set(attributes.map((attribute) => attribute.name))) {
    const named = attributes.filter((attribute) => attribute.name === name)
    const trial: Plan = { outcome: 'emptied', label, changed: named.map(empty) }
    if (!(await keepsOrder(whole, trial))) named.forEach((attribute) => kept.add(attribute))
  }
  const changed = subtree.map((other) => (kept.has(other) ? other : empty(other)))
  return firstThatKeepsOrder(whole, [{ outcome: 'emptied', label, changed }])
}

function inPlace({ nodes }: WholeDocument, insertion: Insertion): Plan {
  const { name, value, parent, before, readLevel, writeLevel } = insertion
  const plan = (label: string, kind: Content['kind'], name: string): Plan => ({
    outcome: 'inserted',
    label,
    added: [{ label, kind, name, value, readLevel, writeLevel }],
  })
  if (name.startsWith('@')) {
    return plan(attributeLabel(parent.label, name.slice(1)), 'attribute', name.slice(1))
  }
  const siblings = inDocumentOrder(
    nodes.filter(({ kind, label }) => kind !== 'attribute' && parentLabel(label) === parent.label),
  )
  const at = before ? siblings.findIndex(({ id }) => id === before.id) : siblings.length
  return plan(childLabel(parent.label, siblings[at - 1]?.label, before?.label), 'element', name)
}

/**
 * The emptied and memo nodes of the insertion's levels: first among its siblings, then among its
 * parent's, and so on. The children of a memo are memos too, and count as standing in its place.
 */
function elsewhere(visible: readonly Node[], insertion: Insertion): Plan[] {
  const { name, value, parent } = insertion
  const elements = inDocumentOrder(visible.filter(({ kind }) => kind === 'element'))
  const branches = new Set(elements.map(({ label }) => parentLabel(label)))
  const memos = new Set(elements.filter((node) => node.name === 'memo').map(({ label }) => label))
  const ancestors = lineage(parent.label)

  const slots = elements.flatMap((node) => {
    const above = parentLabel(node.label) ?? ''
    const isMemo = memos.has(node.label) || memos.has(above)
    if (!sameLevels(node, insertion) || branches.has(node.label)) return []
    if (!node.emptied && !isMemo) return []
    const places = memos.has(above) ? [above, parentLabel(above)] : [above]
    const steps = ancestors.findIndex((label) => places.includes(label))
    const preference = isMemo ? 2 : node.name === name ? 0 : 1
    return [{ node, isMemo, rank: 3 * (steps < 0 ? ancestors.length : steps) + preference }]
  })

  return slots
    .sort((one, other) => one.rank - other.rank)
    .map(({ node, isMemo }) => {
      const entry = node.name === name ? value : `${name}: ${value}`
      const text = node.value.trim() ? `${node.value.trimEnd()}; ${entry}` : entry
      const changed = [{ ...node, value: text, emptied: false }]
      return { outcome: isMemo ? 'memo' : 'reused', label: node.label, changed }
    })
}

/** Adds the node where it was asked for, or else puts its text in one of the `visible` nodes. */
export function planInsert(
  whole: WholeDocument,
  visible: readonly Node[],
  insertion: Insertion,
): Promise<Plan | undefined> {
  return firstThatKeepsOrder(whole, [inPlace(whole, insertion), ...elsewhere(visible, insertion)])
}
