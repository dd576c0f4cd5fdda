// Narrows a comparison to the tables whose rules can differ, so that one change in a large policy
// costs little. Naming a table too many only takes time; leaving one out would hide a change.
import type { ExplainedGrant } from '../../analysis/explained-grant'
import { parentKeysOf } from '../../catalog/parent-keys'
import type { Relation } from '../../catalog/schema'
import { getOrAdd } from '../../collections'
import type { CompiledStrategy } from '../../strategies/compiled-policy'

type Strategies = readonly CompiledStrategy[]

const signatures = new WeakMap<CompiledStrategy, string>()

function signatureOf(strategy: CompiledStrategy): string {
  const { effect, actions, right } = strategy
  return getOrAdd(signatures, strategy, () => JSON.stringify([effect, actions, right]))
}

/** The strategies of either list that the other has no equal of. */
function unmatched(one: Strategies, other: Strategies): CompiledStrategy[] {
  const without = (these: Strategies, those: Strategies): CompiledStrategy[] => {
    const known = new Set(those.map(signatureOf))
    return these.filter((each) => !known.has(signatureOf(each)))
  }
  return [...without(one, other), ...without(other, one)]
}

export function suspectTables(live: ExplainedGrant, draft: ExplainedGrant): Set<Relation> {
  if (live.allowed !== draft.allowed) return new Set((live.allowed ? live : draft).relations)
  const [old, next] = [live.grant.shape, draft.grant.shape]
  const strategies = [...unmatched(old.tied, next.tied), ...unmatched(old.applied, next.applied)]
  const found = new Set(strategies.flatMap(({ right }) => live.governance.relationsOf(right.table)))

  const frameOf = ({ governance, grant }: ExplainedGrant, relation: Relation): string => {
    const { tenant } = grant.shape
    const following = governance.following.get(relation)
    return JSON.stringify([
      governance.protectedRelations.has(relation),
      tenant && governance.walled.has(relation) ? signatureOf(tenant) : null,
      following?.problems,
      following?.links.map(({ key, writes, opensOrphans }) => [
        governance.catalog.qualified(key.parent),
        key.columns.map(({ name }) => name),
        writes,
        opensOrphans,
      ]),
    ])
  }
  const [frame, nextFrame] = [live, draft].map(({ policy: { policy }, grant }) =>
    JSON.stringify([policy.protectedTables, policy.follows, grant.shape.tenant && policy.tenant]),
  )
  for (const relation of frame === nextFrame
    ? []
    : new Set([...live.relations, ...draft.relations]))
    if (frameOf(live, relation) !== frameOf(draft, relation)) found.add(relation)

  // A table's rules take in those of the parents that it follows or that its writes must point at.
  const [checked, checks] = [live, draft].map(
    ({ policy }) => policy.policy.checkReferences === true,
  )
  const everyKeyCounts = checked || checks || old.tenant || next.tenant
  const parentsOf = (child: Relation): Relation[] =>
    [
      ...(everyKeyCounts ? parentKeysOf(live.catalog, child) : []),
      ...[live, draft].flatMap(
        ({ governance }) => governance.following.get(child)?.links.map(({ key }) => key) ?? [],
      ),
    ].map(({ parent }) => parent)
  const children = everyKeyCounts
    ? live.catalog.relations.filter(
        (each) => !each.system && parentKeysOf(live.catalog, each).length > 0,
      )
    : []
  children.push(...live.governance.following.keys(), ...draft.governance.following.keys())
  for (let size = checked === checks ? 0 : -1; size < found.size;) {
    size = found.size
    for (const child of children)
      if (parentsOf(child).some((parent) => checked !== checks || found.has(parent)))
        found.add(child)
  }
  return found
}

/** The strategies with a `when` that are for the user under one policy and not so under the other. */
export function conditionalChanges(live: ExplainedGrant, draft: ExplainedGrant): string[] {
  const [old = [], next = []] = [live, draft].map((explained) =>
    explained.grant.shape.tied
      .filter((each) => explained.allowed && each.when && explained.isFor(each))
      .map((each) => ({
        name: each.name,
        key:
          signatureOf(each) + JSON.stringify(explained.policy.policy.strategies?.[each.name]?.when),
      })),
  )
  const [had, has] = [old, next].map((list) => new Set(list.map(({ key }) => key)))
  return [...old, ...next]
    .filter(({ key }) => !had?.has(key) || !has?.has(key))
    .map(({ name }) => name)
}
