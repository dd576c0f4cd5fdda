// Plans one statement: reads it, resolves its names, filters each table that it reads, and guards
// each that it writes. What can't be read is refused, unless it plainly reaches nothing withheld.

import { DataRbacError } from '../errors'
import type { Outline } from '../sql/outline'
import { readStatement } from '../sql/read-statement'
import { Splice } from '../sql/splice'
import { toTemplate } from '../sql/template'
import { Assumptions } from './assumptions'
import { withoutImpliedParents } from './implied-parents'
import { replaceTable } from './reads/derived-table'
import { dropHarmlessRisks } from './reads/harmless-risks'
import { protectInSubqueries } from './reads/mysql-merging'
import { runLockingSubqueriesOnce } from './reads/postgres-locks'
import { planProtection } from './reads/protection'
import { raiseShields } from './reads/shields'
import { refuseSearchOfMasks } from './reads/sqlite-full-text'
import { completeGrouping } from './reads/postgres-grouping'
import { guardInPlace, readsInPlace } from './reads/in-place'
import { dropSchemas, keepLabels, renameCtes } from './names'
import { countArguments, pastesElsewhere } from './placeholders'
import type { GuardSettings, Plan, PlanInputs } from './plan'
import type { Rewrite } from './rewrite'
import { refuseSessionChange } from './session-changes'
import { NameResolver } from './name-resolver'
import { addTypeRisks } from './type-risks'
import { refuseUnlessHarmless } from './unread-statements'
import { planMissingTable } from './missing-tables'
import { expandViews } from './views/expand-views'
import { widenedItems, widenedViewItems } from './reads/mysql-widened-items'
import { returnsOnlyReadable } from './writes/requirements'
import { maskReferences } from './writes/masked-references'
import { observeWrite, planWrite } from './writes/plan-write'
import { guardedTargets } from './writes/guarded-targets'
import { writtenTables } from './writes/targets'

interface PlanOptions {
  readonly values: readonly unknown[]
  readonly isFresh: boolean
}

const UNCHANGED: Plan = { restricted: [] }
const PASTE_FIRST: Plan = { restricted: [], pasteFirst: true }

/** Works out how a statement runs for a user, or throws why it doesn't. */
export function planStatement(
  text: string,
  inputs: PlanInputs,
  settings: GuardSettings,
  { values, isFresh }: PlanOptions,
): Plan {
  const { dialect } = inputs.catalog
  const pastes = values.length > 0 && dialect.placeholders === 'pasted'
  refuseSessionChange(text, dialect)
  let outline: Outline
  try {
    outline = readStatement(text, dialect)
  } catch (error) {
    if (!(error instanceof DataRbacError)) throw error
    if (pastes) return PASTE_FIRST
    refuseUnlessHarmless(text, error, inputs, settings)
    return UNCHANGED
  }
  if (pastes && pastesElsewhere(outline)) return PASTE_FIRST

  const assumptions = new Assumptions(values)
  const rewriteOf = (read: Outline): Rewrite => {
    const resolver = new NameResolver(read, inputs, settings)
    const splice = new Splice(read)
    return { outline: read, dialect, splice, resolver, inputs, settings, assumptions }
  }
  const asSent = rewriteOf(outline)
  const expanded = expandViews(asSent)
  const rewrite = expanded ? rewriteOf(expanded) : asSent
  const unknowns = isFresh ? undefined : rewrite.resolver.unknowns
  if (unknowns) return { restricted: [], unknowns }
  const plan = planMissingTable(rewrite) ?? planOutline(rewrite)
  const { views } = asSent.resolver
  const widened = expanded && widenedViewItems(asSent)
  return {
    ...plan,
    // Report-only mode sends no text but the application's.
    write: expanded && inputs.purpose === 'observe' ? undefined : plan.write,
    widened: widened ? [...widened, ...(plan.widened ?? [])] : plan.widened,
    // An offset would be one in the text with the views written out.
    fences: expanded ? plan.fences?.map(({ table, reason }) => ({ table, reason })) : plan.fences,
    views: views.length > 0 ? views : undefined,
    namesMissingTable: rewrite.resolver.missing.length > 0,
    assumptions: assumptions.list.length > 0 ? assumptions.list : undefined,
  }
}

// The order matters: a later step copies the changes of the earlier ones.
function planOutline(rewrite: Rewrite): Plan {
  const { outline, dialect, splice, resolver, inputs } = rewrite
  const written = writtenTables(rewrite)
  resolver.refuseIndirectAccess(new Set(written.keys()))
  const targets = guardedTargets(rewrite, written)
  const restrictedReads = outline.tables.flatMap((table) => {
    const rules = written.has(table) ? undefined : resolver.rulesOf(table)
    return rules && !rules.isOpen('read') ? [{ table, rules }] : []
  })
  const withheld = [...restrictedReads, ...targets.filter(({ isRestricted }) => isRestricted)]
  const restricted = [...new Set(withheld.map(({ rules }) => rules.relation.name))]
  renameCtes(rewrite)
  if (restrictedReads.length + targets.length === 0 && splice.isEmpty) return UNCHANGED

  for (const { table, rules } of [...restrictedReads, ...targets])
    refuseSearchOfMasks(rewrite, table, rules)
  dropHarmlessRisks(rewrite)
  addTypeRisks(rewrite, withheld)
  const reads = withoutImpliedParents(rewrite, restrictedReads)
  const { fences, shields, tested } = planProtection(rewrite, reads)
  const inPlace = readsInPlace(rewrite, fences.size > 0 ? [] : reads)
  const replaced = reads.filter((read) => !inPlace.has(read))
  for (const { table } of replaced) dropSchemas(rewrite, table)
  protectInSubqueries(rewrite, replaced, fences)
  runLockingSubqueriesOnce(rewrite)
  for (const target of targets)
    maskReferences(rewrite, target, returnsOnlyReadable(rewrite, target))
  let pending = shields
  for (const read of replaced) {
    const { table, rules } = read
    // A view's text is copied here, so the shields in it must stand by now.
    if (table.isWrittenOut) pending = raiseShields(rewrite, pending, table.span)
    replaceTable(rewrite, table, rules, {
      isFenced: fences.has(read),
      tested: tested.get(read) ?? [],
    })
    completeGrouping(rewrite, table, rules.relation)
  }
  raiseShields(rewrite, pending)
  guardInPlace(rewrite, inPlace)
  keepLabels(rewrite)
  const write = targets.length > 0 ? planWrite(rewrite, targets) : undefined

  const common = {
    restricted,
    fences: fences.size > 0 ? [...fences.values()] : undefined,
    argumentCount: countArguments(outline),
  }
  if (inputs.purpose === 'observe') {
    const observed =
      write && observeWrite({ ...rewrite, splice: new Splice(outline) }, targets, write)
    return { ...common, write: observed }
  }
  return {
    ...common,
    template: write?.template ?? toTemplate(splice.result(), dialect),
    write,
    maskedColumns: targets.flatMap(({ rules }) => rules.maskedColumns.map(({ name }) => name)),
    widened: widenedItems(rewrite, reads),
  }
}
