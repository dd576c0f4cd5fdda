import { createContext, use, useMemo, type ReactNode } from 'react'
import type { Policy, PolicyProblem } from '../api/types'
import { TYPING_MS, useApi } from '../api/use-api'
import { t } from '../i18n/t'
import { serverText } from '../i18n/server-text'
import { useDraft } from './draft'
import { isList, isPart, isSetting, keyOf, type EntryId } from './sections'

interface Checked {
  readonly all: readonly PolicyProblem[]
  readonly byEntry: ReadonlyMap<string, readonly PolicyProblem[]>
  readonly checking: boolean
  readonly error?: Error
  recheck(): void
}

const ProblemsContext = createContext<Checked>({
  all: [],
  byEntry: new Map(),
  checking: false,
  recheck: () => undefined,
})

export const useProblems = (): Checked => use(ProblemsContext)

export function entryAt(
  policy: Policy,
  [section, name]: PolicyProblem['keys'],
): EntryId | undefined {
  if (!isPart(section) || name === undefined) return undefined
  if (isSetting(section)) return { section, name: section }
  const table = isList(section) && policy[section]?.[Number(name)]
  return { section, name: table || String(name) }
}

/** The server speaks of the document's keys. For a field that is merely blank, speak of the form. */
const BLANK_FIELDS = new Map([
  ['functions', t('Choose at least one function.')],
  ['userSet', t('Choose a user set.')],
  ['right', t('Choose a right.')],
  ['actions', t('Choose at least one action.')],
  ['table', t('Choose a table.')],
  ['columns', t('Choose at least one column.')],
  ['rows', t('Write a condition, or choose “All rows”.')],
  ['role', t('Choose a role.')],
  ['column', t('Choose a column.')],
  ['after', t('Write a condition, or choose “The same condition”.')],
  ['sql', t('Write the SQL.')],
  ['0', t('Give a start time too.')],
  ['1', t('Give an end time too.')],
  ['days', t('Choose at least one day.')],
  ['ips', t('Add at least one address.')],
  ['attribute', t('Choose an attribute.')],
  ['in', t('Add at least one value.')],
])

export function reworded(policy: Policy, problem: PolicyProblem): PolicyProblem {
  const value = problem.keys.reduce<unknown>(
    (holder, key) => (holder as Record<string, unknown> | undefined)?.[key],
    policy,
  )
  if (value === null && problem.keys.includes('rule'))
    return { ...problem, message: t('Fill in the value.') }
  const isBlank = value === '' || (Array.isArray(value) && value.length === 0)
  const message = isBlank && BLANK_FIELDS.get(String(problem.keys.at(-1)))
  return message ? { ...problem, message } : { ...problem, message: serverText(problem.message) }
}

/** Has the server check the draft as it changes. */
export function ProblemsProvider({ children }: { children: ReactNode }): ReactNode {
  const { policy } = useDraft()
  const { data, error, loading, reload } = useApi(
    'POST /api/validate',
    { policy },
    { delay: TYPING_MS },
  )
  const found = useMemo(() => {
    const all = (data?.problems ?? []).map((problem) => reworded(policy, problem))
    const byEntry = Map.groupBy(all, ({ keys }) => {
      const entry = entryAt(policy, keys)
      return entry ? keyOf(entry) : ''
    })
    return { all, byEntry }
  }, [data, policy])
  const checked = { ...found, checking: loading, error, recheck: reload }
  return <ProblemsContext value={checked}>{children}</ProblemsContext>
}

type Path = readonly (string | number)[]

/** The messages for a field of one entry, and for all below it. */
export type ErrorsAt = (...path: Path) => string[]

export function useErrors(entry: EntryId): ErrorsAt {
  const problems = useProblems().byEntry.get(keyOf(entry)) ?? []
  return (...path) =>
    problems
      .filter(({ keys }) => path.every((key, index) => keys[index + 2] === key))
      .map(({ message }) => message)
}
