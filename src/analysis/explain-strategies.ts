import { FALSE, TRUE } from '../sql/fragment'
import type { CompiledStrategy } from '../strategies/compiled-policy'
import { listed } from '../policy/problems'
import type { StrategyExplanation, StrategyOutcome } from './explain-types'
import type { ExplainedGrant } from './explained-grant'

const ORDER: readonly StrategyOutcome[] = [
  'applied',
  'condition-not-met',
  'not-in-user-set',
  'other-function',
]

export function explainStrategies(explained: ExplainedGrant): StrategyExplanation[] {
  const { policy, grant } = explained
  const [tied, applied] = [new Set(grant.shape.tied), new Set(grant.shape.applied)]
  const outcomeOf = (strategy: CompiledStrategy): StrategyOutcome => {
    if (applied.has(strategy)) return 'applied'
    if (!tied.has(strategy)) return 'other-function'
    const isTakenIn = strategy.effect !== 'allow' && policy.unknownSets.has(strategy.userSet)
    return isTakenIn || explained.isFor(strategy) ? 'condition-not-met' : 'not-in-user-set'
  }

  return policy.strategies
    .map((strategy): StrategyExplanation => {
      const { name, effect, userSet, actions } = strategy
      const outcome = outcomeOf(strategy)
      const isApplied = outcome === 'applied'
      return {
        name,
        effect,
        userSet,
        right: policy.policy.strategies?.[name]?.right ?? '',
        table: strategy.right.table,
        actions,
        applied: isApplied,
        outcome,
        reason: reasonOf(explained, strategy, outcome),
        missingParameters: isApplied ? explained.missingParameters(strategy) : [],
      }
    })
    .sort((a, b) => ORDER.indexOf(a.outcome) - ORDER.indexOf(b.outcome))
}

function reasonOf(
  explained: ExplainedGrant,
  strategy: CompiledStrategy,
  outcome: StrategyOutcome,
): string {
  const { functions = [], when } = explained.policy.policy.strategies?.[strategy.name] ?? {}
  const { now, ip } = explained.grant
  if (outcome === 'other-function') return `It is tied to ${listed(functions, 'and')} only.`
  if (
    explained.policy.unknownSets.has(strategy.userSet) &&
    (outcome === 'applied' || strategy.effect === 'allow')
  )
    return `The SQL of the user set "${strategy.userSet}" has a slip, so it applies to ${outcome === 'applied' ? 'everyone' : 'nobody'}.`
  if (outcome === 'not-in-user-set') return whyOutside(explained, strategy)

  const isUnknown = strategy.when?.({ now, ip }) === 'unknown'
  if (outcome === 'condition-not-met') {
    if (isUnknown) return 'It holds only at some addresses, and the address is unknown.'
    // Without an address, only the time can make the test false.
    if (strategy.when?.({ now }) === false) return `It does not hold at ${now.toISOString()}.`
    return `It holds at ${listed(when?.ips ?? [], 'and')}, not at ${ip}.`
  }
  const sentences = [`The user is in the user set "${strategy.userSet}".`]
  if (isUnknown) sentences.push('The address is unknown, so it applies to be safe.')
  const { after, fill } = strategy.right
  const creates = strategy.actions.includes('create')
  if (after !== undefined && (creates || strategy.actions.includes('update')))
    sentences.push(`A written row is tested with: ${after}.`)
  if (fill && creates && strategy.effect === 'allow')
    sentences.push(`It fills ${listed(Object.keys(fill), 'and')}.`)
  return [...sentences, ...failsClosed(explained, strategy)].join(' ')
}

function whyOutside(
  { policy, grant, isGuest }: ExplainedGrant,
  { userSet }: CompiledStrategy,
): string {
  if (isGuest) return `The user set "${userSet}" is for signed-in users.`
  const excepted = policy.userSets
    .get(userSet)
    ?.exceptRoles?.find((role) => policy.access.reaches(grant.roles, role))
  return `The user is not in the user set "${userSet}"${excepted ? `, which leaves out the role "${excepted}"` : ''}.`
}

function failsClosed(explained: ExplainedGrant, strategy: CompiledStrategy): string[] {
  const { effect, right } = strategy
  const missing = explained.missingParameters(strategy).map((name) => `:${name}`)
  const [relation] = explained.governance.relationsOf(right.table)
  const rows = right.rows !== undefined && relation && explained.rules(relation).rowsOf(strategy)
  if (rows !== TRUE && rows !== FALSE) {
    const outcome =
      right.after !== undefined || right.fill
        ? 'what needs that fails closed'
        : 'the default mask is used'
    return missing.length > 0 ? [`The user has no ${missing.join(', ')}, so ${outcome}.`] : []
  }
  const [misfit] = relation ? explained.unusableParameters(strategy, relation) : []
  let cause = 'Its condition has a parameter in quotes or in another spelling'
  if (missing.length > 0) cause = `The user has no ${missing.join(', ')}`
  else if (misfit) cause = `The attribute :${misfit} has a type that the condition can't compare`
  return [`${cause}, so it ${effect === 'allow' ? 'grants nothing' : 'takes all that it could'}.`]
}
