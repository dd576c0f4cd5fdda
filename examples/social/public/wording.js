export const DAYS = [
  ['mon', 'Mon'],
  ['tue', 'Tue'],
  ['wed', 'Wed'],
  ['thu', 'Thu'],
  ['fri', 'Fri'],
  ['sat', 'Sat'],
  ['sun', 'Sun'],
]
export const ACTIONS = [
  ['read', 'see'],
  ['comment', 'comment on'],
  ['tag', 'tag people in'],
]
export const KINDS = [
  ['any', 'posts and photos'],
  ['post', 'posts'],
  ['photo', 'photos'],
]
export const EFFECTS = [
  ['allow', 'may'],
  ['deny', 'may not'],
]
export const COMPARISONS = [
  ['is', 'is'],
  ['over', 'is over'],
  ['under', 'is under'],
]

export const labelOf = (choices, value) => new Map(choices).get(value)

export const counted = (number, noun) => `${number} ${noun}${number === 1 ? '' : 's'}`

/** "party, #red" is two tags. */
export const tagsIn = (text) =>
  text
    .split(/[,，#]/)
    .map((tag) => tag.trim())
    .filter(Boolean)

export function roleSentence({ needs, tests }) {
  const parts = tests.map(
    ({ attribute, comparison, value }) =>
      `${attribute} ${labelOf(COMPARISONS, comparison)} ${value}`,
  )
  if (parts.length === 0) return 'Every member'
  return `Whose ${parts.join(needs === 'all' ? ' and ' : ' or ')}`
}

export function ruleSentence({ role, effect, action, kind, tags, days, from, until }) {
  return [
    role,
    labelOf(EFFECTS, effect),
    labelOf(ACTIONS, action),
    labelOf(KINDS, kind),
    tags.length > 0 && `tagged ${tags.map((tag) => `#${tag}`).join(' and ')}`,
    days.length < DAYS.length && `on ${days.map((day) => labelOf(DAYS, day)).join(', ')}`,
    from !== until && `from ${from} to ${until}`,
  ]
    .filter(Boolean)
    .join(' ')
}
