import { sharedMoment } from './clock'
import type { Kind, Member } from './content-entities'
import { actionsOf, pathsDownFrom, type Action, type Day, type Privacy, type Rule } from './privacy'

export interface TaggedPost {
  readonly id: string
  readonly kind: Kind
  readonly body: string
  readonly tags: readonly string[]
}

/** How a rule gets to someone: from the rule's role, through the hierarchy, to the role held. */
interface Path {
  /** The rule's place in the owner's list, from 0. */
  readonly rule: number
  readonly roles: readonly string[]
}

/** An allow and a deny that meet. The deny wins. */
export interface Conflict {
  /** `logical`: the rules clash whatever the data. `instance`: they clash on this visitor and post. */
  readonly type: 'logical' | 'instance'
  readonly action: Action
  /** One moment at which both hold. */
  readonly at: { readonly day: Day; readonly time: string }
  readonly allow: Path
  readonly deny: Path
  readonly visitor?: Member
  readonly post?: TaggedPost
  /** How many visitors and posts an instance conflict affects in all. */
  readonly visitors?: number
  readonly posts?: number
}

export interface Facts {
  readonly posts: readonly TaggedPost[]
  holdersOf(role: string): Promise<readonly Member[]>
}

type Reach = ReadonlyMap<string, readonly string[]>

function reachOf({ roles }: Privacy, rule: Rule): Reach {
  if (rule.effect === 'deny') return pathsDownFrom(roles, rule.role)
  const paths = roles.flatMap(({ name }) => {
    const down = pathsDownFrom(roles, name).get(rule.role)
    return down ? [[name, down.toReversed()] as const] : []
  })
  return new Map(paths.sort(([, a], [, b]) => a.length - b.length))
}

const hasAll = (tags: readonly string[], wanted: readonly string[]): boolean =>
  wanted.every((tag) => tags.includes(tag))

const covers = (rule: Rule, post: TaggedPost): boolean =>
  (rule.kind === 'any' || rule.kind === post.kind) && hasAll(post.tags, rule.tags)

/** Rules about unrelated tags meet only if some post happens to carry both. */
const areAboutSameContent = (a: Rule, b: Rule): boolean =>
  (a.kind === 'any' || b.kind === 'any' || a.kind === b.kind) &&
  (hasAll(a.tags, b.tags) || hasAll(b.tags, a.tags))

type Visitors = Map<string, { member: Member; roles: readonly string[] }>

async function visitorsIn(reach: Reach, facts: Facts): Promise<Visitors> {
  const visitors: Visitors = new Map()
  for (const [role, roles] of reach) {
    for (const member of await facts.holdersOf(role)) {
      if (!visitors.has(member.id)) visitors.set(member.id, { member, roles })
    }
  }
  return visitors
}

interface Side {
  readonly rule: Rule
  readonly index: number
  readonly reach: Reach
  visitors?: Visitors
}

async function conflictOf(allow: Side, deny: Side, facts: Facts): Promise<Conflict | undefined> {
  const action = actionsOf(allow.rule).find((action) => actionsOf(deny.rule).includes(action))
  const at = sharedMoment(allow.rule, deny.rule)
  if (!action || !at) return undefined
  const meeting = (up: readonly string[] = [], down: readonly string[] = []) => ({
    action,
    at,
    allow: { rule: allow.index, roles: up },
    deny: { rule: deny.index, roles: down },
  })

  const role = [...deny.reach.keys()].find((name) => allow.reach.has(name))
  if (role !== undefined && areAboutSameContent(allow.rule, deny.rule)) {
    return { type: 'logical', ...meeting(allow.reach.get(role), deny.reach.get(role)) }
  }

  const posts = facts.posts.filter((post) => covers(allow.rule, post) && covers(deny.rule, post))
  if (posts.length === 0) return undefined
  const allowed = (allow.visitors ??= await visitorsIn(allow.reach, facts))
  const denied = (deny.visitors ??= await visitorsIn(deny.reach, facts))
  const both = [...allowed.values()].filter(({ member }) => denied.has(member.id))
  const [first] = both
  return (
    first && {
      type: 'instance',
      ...meeting(first.roles, denied.get(first.member.id)?.roles),
      visitor: first.member,
      visitors: both.length,
      post: posts[0],
      posts: posts.length,
    }
  )
}

/** One conflict for each pair of rules that has any. */
export async function findConflicts(privacy: Privacy, facts: Facts): Promise<Conflict[]> {
  const sides = privacy.rules.map((rule, index) => ({ rule, index, reach: reachOf(privacy, rule) }))
  const conflicts: Conflict[] = []
  for (const allow of sides.filter(({ rule }) => rule.effect === 'allow')) {
    for (const deny of sides.filter(({ rule }) => rule.effect === 'deny')) {
      const conflict = await conflictOf(allow, deny, facts)
      if (conflict) conflicts.push(conflict)
    }
  }
  return conflicts
}
