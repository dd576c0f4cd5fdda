import { DataRbacError } from '../errors'
import type { Outline } from '../sql/outline'
import { readStatement } from '../sql/read-statement'
import { Splice } from '../sql/splice'
import { toTemplate } from '../sql/template'
import { replaceTable } from './derived-table'
import { needsFence } from './fence'
import { refuseSearchOfMasks } from './full-text'
import { completeGrouping } from './grouping'
import { guardInPlace, readsInPlace } from './in-place'
import { needsCopy } from './merging'
import { dropSchemas, keepLabels, renameCtes } from './names'
import { countArguments, pastesElsewhere } from './placeholders'
import type { GuardSettings, Plan, Viewer } from './plan'
import type { Rewrite } from './rewrite'
import { refuseSessionChange } from './session-changes'
import { Sources } from './sources'
import { admitUnread } from './unread-statements'
import { widenedItems } from './widened-items'
import { keepHiddenReferences } from './writes/hidden-references'
import { maskReferences } from './writes/masked-references'
import { observeWrite, planWrite } from './writes/plan-write'
import { restrictedTargets, writtenTables } from './writes/targets'

interface Circumstances {
  readonly hasArguments: boolean
  readonly isFresh: boolean
}

const UNCHANGED: Plan = { restricted: [] }
const PASTE_FIRST: Plan = { restricted: [], pasteFirst: true }

/** Works out how a statement runs for a viewer, or throws why it doesn't. */
export function planStatement(
  text: string,
  viewer: Viewer,
  settings: GuardSettings,
  { hasArguments, isFresh }: Circumstances,
): Plan {
  const { dialect } = viewer.catalog
  const pastes = hasArguments && dialect.name === 'mysql'
  refuseSessionChange(text, dialect)
  let outline: Outline
  try {
    outline = readStatement(text, dialect)
  } catch (error) {
    if (!(error instanceof DataRbacError)) throw error
    if (pastes) return PASTE_FIRST
    admitUnread(text, error, viewer, settings)
    return UNCHANGED
  }
  if (pastes && pastesElsewhere(outline)) return PASTE_FIRST

  const sources = new Sources(outline, viewer, settings)
  const unknowns = isFresh ? undefined : sources.unknowns
  if (unknowns) return { restricted: [], unknowns }
  const rewrite = {
    outline,
    dialect,
    splice: new Splice(outline),
    sources,
    viewer,
    settings,
  }
  try {
    return { ...planOutline(rewrite), isPassing: sources.missing.length > 0 }
  } catch (error) {
    // With its values in place, an update may turn out to need no mask at all.
    const isRefusal = error instanceof DataRbacError && error.code === 'DATA_RBAC_UNSUPPORTED_SQL'
    if (isRefusal && pastes && outline.writes.length > 0) return PASTE_FIRST
    throw error
  }
}

// The order matters: a later step copies the changes of the earlier ones.
function planOutline(rewrite: Rewrite): Plan {
  const { outline, dialect, splice, sources, viewer } = rewrite
  const written = writtenTables(rewrite)
  sources.refuseSideDoors(new Set(written.keys()))
  const targets = restrictedTargets(rewrite, written)
  const reads = outline.tables.flatMap((table) => {
    const rules = written.has(table) ? undefined : sources.rulesOf(table)
    return rules && !rules.isOpen('read') ? [{ table, rules }] : []
  })
  const restricted = [...new Set([...reads, ...targets].map(({ rules }) => rules.relation.name))]
  renameCtes(rewrite)
  if (viewer.purpose === 'persist')
    for (const [table, write] of written) keepHiddenReferences(rewrite, table, write)
  if (restricted.length === 0 && splice.isEmpty) return UNCHANGED

  for (const { table, rules } of [...reads, ...targets]) refuseSearchOfMasks(rewrite, table, rules)
  const isFenced = needsFence(rewrite)
  const copied = new Set(reads.filter(({ table, rules }) => needsCopy(rewrite, table, rules)))
  const inPlace = readsInPlace(rewrite, isFenced || copied.size > 0 ? [] : reads)
  const replaced = reads.filter((read) => !inPlace.has(read))
  for (const { table } of replaced) dropSchemas(rewrite, table)
  for (const target of targets) maskReferences(rewrite, target)
  for (const read of replaced) {
    const { table, rules } = read
    replaceTable(rewrite, table, rules, { isFenced, isCopied: copied.has(read) })
    if (dialect.name === 'postgres') completeGrouping(rewrite, table, rules.relation)
  }
  guardInPlace(rewrite, inPlace)
  keepLabels(rewrite)
  const write = targets.length > 0 ? planWrite(rewrite, targets) : undefined

  const common = { restricted, argumentCount: countArguments(outline) }
  if (viewer.purpose === 'observe') {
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
    fenceForPatterns: outline.matchesPatterns && !viewer.fenced,
  }
}
