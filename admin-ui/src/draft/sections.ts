import type { Policy } from '../api/types'
import { t } from '../i18n/t'
import { own, patched } from './records'

export const SECTIONS = [
  'roles',
  'members',
  'functions',
  'userSets',
  'rights',
  'strategies',
] as const
export type Section = (typeof SECTIONS)[number]
export type Entry<S extends Section> = NonNullable<Policy[S]>[string]

/** Lists in the document, whose tables change one by one like entries. */
const LISTS = ['protectedTables', 'openTables'] as const
/** Each is one entry, under its own name. */
const SETTINGS = ['tenant', 'checkReferences'] as const
export const PARTS = [...SECTIONS, ...LISTS, 'follows', ...SETTINGS] as const
export type Part = (typeof PARTS)[number]

export const isSection = (part: Part): part is Section => SECTIONS.some((each) => each === part)
export const isList = (part: Part): part is (typeof LISTS)[number] =>
  LISTS.some((each) => each === part)
export const isSetting = (part: Part): part is (typeof SETTINGS)[number] =>
  SETTINGS.some((each) => each === part)

export interface EntryId {
  readonly section: Part
  readonly name: string
}

export const NOUNS: Record<Part, string> = {
  roles: t('role'),
  members: t('member'),
  functions: t('function'),
  userSets: t('user set'),
  rights: t('right'),
  strategies: t('strategy'),
  protectedTables: t('protected table'),
  openTables: t('open table'),
  follows: t('following table'),
  tenant: t('setting'),
  checkReferences: t('setting'),
}

export const isPart = (key: unknown): key is Part => PARTS.includes(key as Part)
export const keyOf = ({ section, name }: EntryId): string => `${section}/${name}`

export function entriesOf<S extends Section>(policy: Policy, section: S): Record<string, Entry<S>> {
  return (policy[section] ?? {}) as Record<string, Entry<S>>
}

export function entryOf<S extends Section>(
  policy: Policy,
  section: S,
  name: string,
): Entry<S> | undefined {
  return own(entriesOf(policy, section), name)
}

/** Sets an entry, or removes it when given undefined. */
export function withEntry<S extends Section>(
  policy: Policy,
  section: S,
  name: string,
  entry: Entry<S> | undefined,
): Policy {
  return withPart(policy, section, patched(entriesOf(policy, section), { [name]: entry }))
}

/** An empty part is left out: `roles: {}` would say that there are no roles at all. */
export function withPart(policy: Policy, part: Part, value: object): Policy {
  return patched(policy, { [part]: Object.keys(value).length > 0 ? value : undefined })
}
