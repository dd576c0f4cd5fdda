// Loading documents and changing rules: the two things that give nodes their levels.
import { In, type EntityManager } from 'typeorm'
import { insertAll } from '../shared/database'
import { httpError } from '../shared/http-error'
import { classify, rulesFor, type NewRule } from './classify'
import { Document, Node, Rule } from './entities'
import { ROOT } from './labels'
import { LEVELS, sameLevels } from './levels'
import { toTree } from './tree'
import { parseNodes } from './xml/parse'
import { validityProblem } from './xml/validate'

export async function loadDocument(
  manager: EntityManager,
  details: Omit<Document, 'id' | 'type'>,
  xml: string,
): Promise<Document> {
  const content = await parseNodes(xml)
  const tree = toTree(content)
  const problem = await validityProblem(tree)
  if (problem) throw httpError(400, `The file fits no DTD. ${problem}.`)
  const nodes = await classify(content, await rulesFor(manager, tree.name))
  return manager.transaction(async (manager) => {
    const document = manager.create(Document, { ...details, type: tree.name })
    await manager.insert(Document, document)
    const rows = nodes.map((node) => ({ ...node, documentId: document.id }))
    await insertAll(manager, Node, rows)
    return document
  })
}

/** The nodes whose levels differ once `rule` is added to or taken from the stored rules. */
async function reclassified(
  manager: EntityManager,
  { type, documentId }: NewRule,
  change: (rules: Rule[]) => NewRule[],
): Promise<Node[]> {
  const changed: Node[] = []
  const documents = await manager.findBy(Document, documentId ? { id: documentId } : { type })
  for (const { id } of documents) {
    const before = await manager.findBy(Node, { documentId: id })
    const after = await classify(before, change(await rulesFor(manager, type, id)))
    changed.push(...after.filter((node, index) => !sameLevels(node, before[index]!)))
  }
  return changed
}

const IDS_PER_UPDATE = 5000

async function saveLevels(manager: EntityManager, nodes: readonly Node[]): Promise<void> {
  for (const readLevel of LEVELS) {
    for (const writeLevel of LEVELS) {
      const levels = { readLevel, writeLevel }
      const ids = nodes.filter((node) => sameLevels(node, levels)).map(({ id }) => id)
      while (ids.length > 0) {
        await manager.update(Node, { id: In(ids.splice(0, IDS_PER_UPDATE)) }, levels)
      }
    }
  }
}

export async function addRule(
  manager: EntityManager,
  rule: NewRule,
): Promise<{ id: number; reclassified: number }> {
  // Finds a bad XPath even where the type has no document yet.
  await classify([{ label: ROOT, kind: 'element', name: rule.type, value: '' }], [rule])
  const nodes = await reclassified(manager, rule, (rules) => [...rules, rule])
  return manager.transaction(async (manager) => {
    const saved = manager.create(Rule, rule)
    await manager.insert(Rule, saved)
    await saveLevels(manager, nodes)
    return { id: saved.id, reclassified: nodes.length }
  })
}

export async function removeRule(
  manager: EntityManager,
  rule: Rule,
): Promise<{ reclassified: number }> {
  const without = (rules: Rule[]): Rule[] => rules.filter(({ id }) => id !== rule.id)
  const nodes = await reclassified(manager, rule, without)
  await manager.transaction(async (manager) => {
    await manager.delete(Rule, { id: rule.id })
    await saveLevels(manager, nodes)
  })
  return { reclassified: nodes.length }
}
