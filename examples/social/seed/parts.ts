import type { Kind } from '../content-entities'
import { DAYS, type AttributeTest, type Privacy, type Rule, type VisitorRole } from '../privacy'

export interface SeedPost {
  readonly kind: Kind
  readonly body: string
  readonly tags: readonly string[]
  readonly minutesAgo: number
  readonly comments?: readonly (readonly [author: string, body: string])[]
}

export interface SeedMember {
  readonly id: string
  readonly name: string
  readonly profile: Partial<Record<AttributeTest['attribute'], string | string[]>>
  readonly privacy: Privacy
  readonly posts: readonly SeedPost[]
}

export const is = (attribute: AttributeTest['attribute'], value: string): AttributeTest => ({
  attribute,
  comparison: 'is',
  value,
})

export const role = (
  name: string,
  tests: AttributeTest[] = [],
  above: string[] = [],
): VisitorRole => ({ name, needs: 'all', tests, above })

export const rule = (
  effect: Rule['effect'],
  role: string,
  action: Rule['action'],
  more: Partial<Rule> = {},
): Rule => ({
  effect,
  role,
  action,
  kind: 'any',
  tags: [],
  days: DAYS,
  from: '00:00',
  until: '00:00',
  ...more,
})

/** A drawn landscape stands in for a photograph. */
export function picture(hue: number): string {
  const colour = (turn: number, lightness: number): string => `hsl(${hue + turn} 55% ${lightness}%)`
  const svg = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 64 24">
<path d="M0 0h64v24H0z" fill="${colour(20, 84)}"/><circle cx="${12 + (hue % 40)}" cy="8" r="4" fill="${colour(40, 96)}"/>
<path d="M0 24V15l11-7 13 9 14-6 12 5 14-7v15z" fill="${colour(0, 62)}"/><path d="M0 24v-4q16-6 32-1t32-2v7z" fill="${colour(-12, 38)}"/></svg>`
  return `data:image/svg+xml;base64,${Buffer.from(svg).toString('base64')}`
}
