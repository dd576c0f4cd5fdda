// The meaning of members' rules once more, in JavaScript, sharing no code with the example.

function passes({ attribute, comparison, value }, profile) {
  return [profile[attribute] ?? []].flat().some((fact) => {
    if (comparison === 'is') return fact.toLowerCase() === value.toLowerCase()
    return comparison === 'over' ? Number(fact) > Number(value) : Number(fact) < Number(value)
  })
}

const holds = ({ needs, tests }, profile) =>
  tests[needs === 'all' ? 'every' : 'some']((test) => passes(test, profile))

const isAtOrAbove = (roles, senior, junior) =>
  senior === junior ||
  roles.find(({ name }) => name === senior).above.some((next) => isAtOrAbove(roles, next, junior))

function isInForce({ days, from, until }, { day, time }) {
  const minutes = (text) => Number(text.slice(0, 2)) * 60 + Number(text.slice(3))
  const since = (text) => (minutes(text) - minutes(from) + 1440) % 1440
  return days.includes(day) && since(time) < (since(until) || 1440)
}

/** The rules of a post's owner that decide whether this visitor may take the action now. */
export function rulesInPlay({ roles, rules }, profile, post, action, at) {
  const held = roles.filter((role) => holds(role, profile)).map(({ name }) => name)
  const reaches = ({ effect, role }) =>
    held.some((name) =>
      effect === 'allow' ? isAtOrAbove(roles, name, role) : isAtOrAbove(roles, role, name),
    )
  const concerns = (rule) =>
    rule.action === action || (rule.effect === 'allow' ? action : rule.action) === 'read'
  const covers = ({ kind, tags }) =>
    ['any', post.kind].includes(kind) && tags.every((tag) => post.tags.includes(tag))
  return rules.filter(
    (rule) => concerns(rule) && covers(rule) && isInForce(rule, at) && reaches(rule),
  )
}

export function may(visitor, action, post, owner, at) {
  if (visitor.id === owner.id) return true
  const rules = rulesInPlay(owner.privacy, visitor.profile, post, action, at)
  return rules.length > 0 && rules.every(({ effect }) => effect === 'allow')
}

/** The newest first, as `[owner, text, may comment, may tag]`. */
export function feedOf(visitor, members, at) {
  return members
    .flatMap((owner) => owner.posts.map((post) => ({ owner, post })))
    .toReversed()
    .sort((a, b) => a.post.minutesAgo - b.post.minutesAgo)
    .filter(({ owner, post }) => may(visitor, 'read', post, owner, at))
    .map(({ owner, post }) => [
      owner.id,
      post.body,
      may(visitor, 'comment', post, owner, at),
      may(visitor, 'tag', post, owner, at),
    ])
}
