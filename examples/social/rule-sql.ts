// The members' rules are rows. These conditions read them, so one small policy serves everybody.
import { ACTIONS, actionsOf, type Action, type Effect } from './privacy'

/** True where `visitor` holds the role in the row `held` of visitor_roles. */
export function holdsRole(visitor: string): string {
  const tests =
    'select 1 from role_tests test where test.owner = held.owner and test.role_no = held.role_no'
  const passes = `exists (
    select 1 from member_attributes fact
    where fact.member = ${visitor} and fact.name = test.attribute
      and case test.comparison
        when 'over' then fact.amount > test.amount
        when 'under' then fact.amount < test.amount
        else lower(fact.value) = lower(test.value) end)`
  return `case held.needs
    when 'any' then exists (${tests} and ${passes})
    else not exists (${tests} and not ${passes}) end`
}

const isInForce = `(r.days & :user.clock.day) <> 0
  and case when r.from_time < r.until_time
    then r.from_time <= :user.clock.time and r.until_time > :user.clock.time
    else r.from_time <= :user.clock.time or r.until_time > :user.clock.time end`

const coversPost = `r.kind in ('any', posts.kind)
  and not exists (
    select 1 from rule_tags wanted where wanted.owner = r.owner and wanted.rule_no = r.rule_no
      and not exists (select 1 from post_tags given where given.post_id = posts.id and given.tag = wanted.tag))`

/** An allow flows up to the holders of senior roles, and a deny down to those of junior ones. */
function reachesVisitor(effect: Effect): string {
  const [source, holder] = effect === 'allow' ? ['junior', 'senior'] : ['senior', 'junior']
  return `exists (
    select 1 from role_ranks ranks
    join visitor_roles held on held.owner = ranks.owner and held.role_no = ranks.${holder}
    where ranks.owner = r.owner and ranks.${source} = r.role_no and ${holdsRole(':user.id')})`
}

/** Only the rules of the post's own owner are read: that is why nobody's rules reach further. */
function someRule(effect: Effect, wanted: Action): string {
  const actions = ACTIONS.filter((action) => actionsOf({ effect, action }).includes(wanted))
  return `exists (
    select 1 from privacy_rules r
    where r.owner = posts.owner and r.effect = '${effect}'
      and r.action in (${actions.map((action) => `'${action}'`).join(', ')})
      and ${isInForce}
      and ${coversPost}
      and ${reachesVisitor(effect)})`
}

export const isAllowed = (action: Action): string =>
  `(posts.owner = :user.id or ${someRule('allow', action)})`

export const isDenied = (action: Action): string =>
  `(posts.owner <> :user.id and ${someRule('deny', action)})`
