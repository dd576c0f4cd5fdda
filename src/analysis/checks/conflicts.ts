import type { Example, Finding } from '../findings'
import type { SharedUsers } from '../logic/user-sets'
import { strategyPath } from '../paths'
import type { TableStrategy } from '../tables'
import { named, quoted, theNamed } from '../wording'
import { about, finding, type TableReview } from './review'
import { appliesWherever, overlapOf, type Overlap } from './overlaps'

interface Conflict {
  readonly deny: TableStrategy
  readonly sharedUsers: SharedUsers
  readonly overlap: Overlap
}

/** How the denies and restricts on an allow's functions take back what it gives. */
export function conflictsOf(
  review: TableReview,
  allow: TableStrategy,
  neighbours: readonly TableStrategy[],
): Finding[] {
  const { rows, users } = review
  if (allow.effect !== 'allow' || rows.isEmpty(allow.rows)) return []
  const findings: Finding[] = []
  const conflicts: Conflict[] = []
  // An `after` may let rows be created that are outside the right's `rows`.
  const stopsCreating = (other: TableStrategy): boolean =>
    !allow.actions.includes('create') ||
    (allow.written === allow.rows && other.written === other.rows) ||
    (other.effect === 'deny'
      ? rows.covers(other.written, allow.written)
      : rows.areDisjoint(allow.written, other.written))
  const engulfs = (other: TableStrategy): boolean =>
    users.coversByRules(other.userSet, allow.userSet) &&
    appliesWherever(review, other, allow) &&
    stopsCreating(other)

  for (const other of neighbours) {
    const sharedUsers = other.effect !== 'allow' && users.sharedUsers(allow.userSet, other.userSet)
    if (!sharedUsers) continue
    if (other.effect === 'restrict') {
      if (engulfs(other) && rows.areDisjoint(allow.rows, other.rows))
        findings.push(shutOut(review, allow, other, sharedUsers))
      continue
    }
    const overlap = overlapOf(review, allow, other)
    if (!overlap) continue
    const conflict = { deny: other, sharedUsers, overlap }
    if (!rows.areDisjoint(allow.rows, other.rows)) conflicts.push(conflict)
    else if (!rows.areDisjoint(allow.written, other.written))
      findings.push(...inWrittenRows(review, allow, conflict))
  }

  const engulfing = conflicts.map(({ deny }) => deny).filter(engulfs)
  const alone = new Set(engulfing.filter((deny) => rows.covers(deny.rows, allow.rows)))
  for (const conflict of conflicts)
    findings.push(describe(review, allow, conflict, alone.has(conflict.deny)))
  if (
    alone.size === 0 &&
    engulfing.length > 1 &&
    rows.coverTogether(
      engulfing.map((deny) => deny.rows),
      allow.rows,
    )
  ) {
    findings.push(cancelledTogether(review, allow, engulfing))
  }
  return findings
}

/** The two reach different rows, but a write can leave a row that is in both. */
function inWrittenRows(
  review: TableReview,
  allow: TableStrategy,
  { deny, sharedUsers, overlap }: Conflict,
): Finding[] {
  const actions = overlap.actions.filter(
    (action) => (action === 'create' || action === 'update') && deny.actions.includes(action),
  )
  if (actions.length === 0) return []
  const written = (strategy: TableStrategy): TableStrategy => ({
    ...strategy,
    rows: strategy.written,
  })
  const conflict = { deny: written(deny), sharedUsers, overlap: { ...overlap, actions } }
  return [describe(review, written(allow), conflict, false)]
}

function describe(
  review: TableReview,
  allow: TableStrategy,
  { deny, sharedUsers, overlap }: Conflict,
  isWhole: boolean,
): Finding {
  const { rows, table, compiled } = review
  const example = rows.example(allow.rows, deny.rows)
  // Where one right lies within the other, they overlap in whatever it matches.
  const isCertain =
    example !== undefined ||
    rows.covers(deny.rows, allow.rows) ||
    rows.covers(allow.rows, deny.rows)
  const isTimed = allow.when !== undefined || deny.when !== undefined
  const shown: Example | undefined =
    example && isTimed ? { ...example, at: new Date(overlap.at).toISOString() } : example
  const [allowName, denyName] = [quoted(allow.name), quoted(deny.name)]
  const cells = overlap.columns
    ? `${theNamed('column', overlap.columns)} of ${quoted(table.name)}`
    : `rows of ${quoted(table.name)}`
  const whom = `This affects ${sharedUsers.who}.`

  const wording = !isCertain
    ? {
        message: `The analysis can't tell whether the deny ${denyName} takes back ${cells} that ${allowName} allows. If so, the deny wins. ${whom}`,
        advice:
          'Run the analysis with users to try real rows, or write both conditions as plain comparisons.',
      }
    : isWhole
      ? {
          message: `The deny ${denyName} cancels the allow ${allowName} wholly: it takes back ${overlap.columns ? `${cells} in every row` : `all ${cells}`} that the allow gives. ${whom}`,
          advice: `Narrow ${denyName}, or remove ${allowName}.`,
        }
      : {
          message: `The deny ${denyName} makes an exception to the allow ${allowName}: where both apply to ${cells}, the deny wins. ${whom}`,
          advice: `If the exception isn't meant, narrow the users, rows or times of ${denyName}.`,
        }
  return finding([allow.name, deny.name], {
    kind: isCertain ? sharedUsers.kind : 'undecided',
    severity: isWhole ? 'warning' : 'note',
    ...wording,
    strategies: [allow.name, deny.name],
    paths: [
      strategyPath(compiled.policy, allow.name, sharedUsers.leads[0]),
      strategyPath(compiled.policy, deny.name, sharedUsers.leads[1]),
    ],
    table: table.name,
    ...(overlap.columns && { columns: overlap.columns }),
    functions: overlap.functions,
    actions: overlap.actions,
    ...(shown && { example: shown }),
  })
}

function cancelledTogether(
  review: TableReview,
  allow: TableStrategy,
  denies: readonly TableStrategy[],
): Finding {
  const names = denies.map(({ name }) => name)
  return finding([allow.name, ...names], {
    kind: 'contradiction',
    severity: 'warning',
    message: `Between them, the denies ${named(names)} take back every row that ${quoted(allow.name)} allows.`,
    advice: `Narrow one of the denies, or remove ${quoted(allow.name)}.`,
    ...about(review, [allow, ...denies]),
    functions: allow.declared.functions,
    actions: allow.actions,
  })
}

function shutOut(
  review: TableReview,
  allow: TableStrategy,
  restrict: TableStrategy,
  { kind, who }: SharedUsers,
): Finding {
  return finding([allow.name, restrict.name], {
    kind,
    severity: 'warning',
    message: `No row that ${quoted(allow.name)} allows is within the restriction ${quoted(restrict.name)}, so the allow gives nothing. This affects ${who}.`,
    advice: `Widen ${quoted(restrict.name)}, or remove ${quoted(allow.name)}.`,
    ...about(review, [allow, restrict]),
    functions: allow.declared.functions,
    actions: allow.actions,
  })
}
