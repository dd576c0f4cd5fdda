import type { Relation } from '../catalog/schema'
import { conflictsOf } from './checks/conflicts'
import { missingAllowOf } from './checks/deny-without-allow'
import { fillConflictsOf } from './checks/fill-conflicts'
import { ignoredParts } from './checks/ignored-parts'
import { missingIndexes } from './checks/missing-index'
import { emptyRightOf, impossibleConditions } from './checks/never-matches'
import { openElsewhere } from './checks/open-elsewhere'
import { openTables } from './checks/open-tables'
import { redundancyOf } from './checks/redundant'
import { openReview, type Review, type TableReview } from './checks/review'
import { selfGrants, selfVouchingOf } from './checks/self-grants'
import { slipsOf } from './checks/slips'
import { unusedEntries } from './checks/unused'
import { wildcardAllows } from './checks/wildcard-allows'
import type { Finding, FindingKind, Progress } from './findings'
import { openInquiry, type InquiryOptions, type Subject } from './inquiry'
import { instanceFinder, suspectsOf } from './instances/conflicts'
import { populationOf, type AnyUser } from './instances/population'
import { reasonOnRows } from './rows/row-logic'
import { governedTable, neighboursOf, relationGroups } from './tables'

export type { Subject }

export interface AnalyzeOptions extends InquiryOptions {
  /** Whom to try against real rows, each as the `user` callback would give them. */
  readonly users?: readonly AnyUser[]
  /**
   * Whether to try real users and rows. By default, only where `users` is given. Without them, it
   * tries the ids in the policy's members, lists and SQL sets, with no other attribute.
   */
  readonly instances?: boolean
  readonly onProgress?: (progress: Progress) => void
}

/** Tables that are built and governed alike, and the review of the first. */
interface Reviewed {
  readonly review: TableReview
  readonly relations: readonly Relation[]
}

const ORDER: readonly FindingKind[] = [
  'slip',
  'self-grant',
  'self-vouching',
  'tenant-gap',
  'open-child',
  'open-elsewhere',
  'wildcard-allow',
  'fill-conflict',
  'contradiction',
  'inheritance',
  'instance',
  'deny-without-allow',
  'never-matches',
  'undecided',
  'redundant',
  'unused',
  'missing-index',
]

/** What is wrong or odd in a policy, warnings first. It changes nothing. */
export async function analyze(subject: Subject, options: AnalyzeOptions = {}): Promise<Finding[]> {
  const { users, instances = users !== undefined } = options
  const review = openReview(openInquiry(subject, options))
  const findings = new Map<string, Finding>()
  const add = (found: Iterable<Finding>): void => {
    for (const finding of found) if (!findings.has(finding.id)) findings.set(finding.id, finding)
  }
  const tables = await reviewLogic(review, add, options)
  if (instances) await tryInstances(review, tables, findings, options)

  const rank = ({ severity, kind }: Finding): number =>
    ORDER.indexOf(kind) + (severity === 'warning' ? 0 : ORDER.length)
  return [...findings.values()].sort((one, other) => rank(one) - rank(other))
}

async function reviewLogic(
  shared: Review,
  add: (found: Iterable<Finding>) => void,
  options: AnalyzeOptions,
): Promise<Reviewed[]> {
  const groups = relationGroups(shared).map((relations) => ({
    relations,
    table: governedTable(shared, relations[0]),
  }))
  const total = groups.reduce((sum, { table }) => sum + table.strategies.length, 0)
  const advance = progressOf(shared, 'logic', total, options)
  add(slipsOf(shared.compiled))
  add(unusedEntries(shared.compiled.policy))
  add(ignoredParts(shared.compiled.policy))
  add(impossibleConditions(shared))
  add(openTables(shared))
  add(await selfGrants(shared))
  add(await wildcardAllows(shared))

  const reviewed: Reviewed[] = []
  for (const { table, relations } of groups) {
    const rows = await reasonOnRows(
      shared,
      table.relation,
      table.strategies.flatMap((strategy) => [strategy.rows, strategy.written]),
    )
    const review = { ...shared, table, rows }
    reviewed.push({ review, relations })
    add(await openElsewhere(review))
    add(missingIndexes(review))
    for (const strategy of table.strategies) {
      const neighbours = neighboursOf(table, strategy)
      add(conflictsOf(review, strategy, neighbours))
      add(redundancyOf(review, strategy, neighbours))
      add(fillConflictsOf(review, strategy, neighbours))
      add(selfVouchingOf(review, strategy))
      add(emptyRightOf(review, strategy))
      add(missingAllowOf(review, strategy))
      await advance()
    }
  }
  return reviewed
}

async function tryInstances(
  shared: Review,
  tables: readonly Reviewed[],
  findings: Map<string, Finding>,
  options: AnalyzeOptions,
): Promise<void> {
  const pairOf = (names: readonly string[]): string => JSON.stringify(names)
  const conflicts = [...findings.values()].filter(({ kind }) =>
    ['contradiction', 'inheritance', 'undecided'].includes(kind),
  )
  const reported = new Map(conflicts.map((finding) => [pairOf(finding.strategies), finding]))
  const candidates = tables
    .flatMap(({ review, relations }) => suspectsOf(review, relations))
    .map((candidate) => ({
      candidate,
      before: reported.get(pairOf([candidate.allow.name, candidate.deny.name])),
    }))
    .filter(({ before }) => !before || before.kind === 'undecided')

  const advance = progressOf(shared, 'instances', candidates.length, options)
  const findInstance = instanceFinder(shared, await populationOf(shared, options.users))
  for (const { candidate, before } of candidates) {
    const found = await findInstance(candidate)
    if (found && before) findings.delete(before.id)
    if (found) findings.set(found.id, found)
    await advance()
  }
}

const REPORT_MS = 100

/** Reports a phase's start, and gives the function to call after each step. */
function progressOf(
  review: Review,
  phase: Progress['phase'],
  total: number,
  { onProgress }: AnalyzeOptions,
): () => Promise<void> {
  let done = 0
  let reportedAt = performance.now()
  onProgress?.({ phase, done, total })
  return async () => {
    if (++done === total || performance.now() - reportedAt > REPORT_MS) {
      reportedAt = performance.now()
      onProgress?.({ phase, done, total })
    }
    await review.breathe()
  }
}
