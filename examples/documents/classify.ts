import { IsNull, type EntityManager } from 'typeorm'
import { httpError } from '../shared/http-error'
import { Rule, type Content } from './entities'
import { lineage } from './labels'
import { stricter, type Levels } from './levels'
import { toTree } from './tree'
import { evaluate } from './xml/xpath'

export type NewRule = Omit<Rule, 'id'>

const NO_RULE: Levels = { readLevel: 'forbidden', writeLevel: 'forbidden' }

export function rulesFor(
  manager: EntityManager,
  type: string,
  documentId?: number,
): Promise<Rule[]> {
  const ofDocument = documentId === undefined ? [] : [{ documentId }]
  return manager.findBy(Rule, [{ type, documentId: IsNull() }, ...ofDocument])
}

function strictest(rules: readonly Levels[]): Levels {
  return {
    readLevel: rules.map(({ readLevel }) => readLevel).reduce(stricter),
    writeLevel: rules.map(({ writeLevel }) => writeLevel).reduce(stricter),
  }
}

/**
 * The nodes with the levels that the rules give them. A rule for the document beats one for its
 * type; then the rule that selects the nearest node wins; then the stricter level.
 */
export async function classify<Node extends Content>(
  nodes: readonly Node[],
  rules: readonly NewRule[],
): Promise<(Node & Levels)[]> {
  const expressions = rules.map(({ xpath }) => xpath)
  const selections = (await evaluate(toTree(nodes), expressions)).map((result, index) => {
    if ('value' in result) throw httpError(400, 'A rule’s XPath must select nodes, not a value.')
    return { ...rules[index]!, labels: new Set(result.matches.map(({ label }) => label)) }
  })
  const tiers = [
    selections.filter(({ documentId }) => documentId !== null),
    selections.filter(({ documentId }) => documentId === null),
  ]

  function levelsOf({ label, kind }: Content): Levels {
    // A local rule reaches an element's attributes and text, which are one step below it.
    const localReach = kind === 'element' ? 0 : 1
    const labels = lineage(label)
    for (const tier of tiers) {
      for (const [distance, selected] of labels.entries()) {
        const reaching = tier.filter(
          ({ labels, recursive }) => labels.has(selected) && (recursive || distance <= localReach),
        )
        if (reaching.length > 0) return strictest(reaching)
      }
    }
    return NO_RULE
  }

  return nodes.map((node) => ({ ...node, ...levelsOf(node) }))
}
