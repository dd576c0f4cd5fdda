import { duration, ratio, type DatabaseName } from '../harness'

/** The ways to run the same TypeORM app, by the titles of their columns. */
export const TITLES = {
  handWritten: 'hand-written',
  guarded: 'data-rbac',
  guardedPrepared: 'with preparedStatements',
  handWrittenPrepared: 'hand-written, prepared',
  contextAlone: 'context alone',
  rowSecurity: 'native row security',
  zenstack: 'ZenStack',
} as const

export type ContenderName = keyof typeof TITLES
export type Targets = Partial<Record<ContenderName, { atMost?: number; atLeast?: number }>>

/** The hand-written app, the guarded one, and both with prepared statements where there are any. */
export function contendersOn(database: DatabaseName): ContenderName[] {
  const names: ContenderName[] = ['handWritten', 'guarded']
  if (database === 'postgres') names.push('guardedPrepared')
  if (database !== 'sqlite') names.push('handWrittenPrepared')
  return names
}

export const isGuarded = (name: ContenderName): boolean => name.startsWith('guarded')

/** Each figure as a multiple of the hand-written one. */
export function cellsOf(
  figures: Partial<Record<ContenderName, number>>,
  targets: Targets,
  show: (figure: number) => string = duration,
): Record<string, string> {
  const base = figures.handWritten!
  const names = (Object.keys(TITLES) as ContenderName[]).filter((name) => name in figures)
  const cell = (name: ContenderName): string =>
    name === 'handWritten' ? show(base) : ratio(figures[name]! / base, targets[name])
  return Object.fromEntries(names.map((name) => [TITLES[name], cell(name)]))
}
