// Picks the written tables that need guarding, by every action that the write may amount to. Forms
// whose rows can't be checked, such as REPLACE, are refused.

import { unsupportedSql } from '../../errors'
import type { TableUse, Write } from '../../sql/outline'
import { Governance } from '../../strategies/governance'
import type { Action } from '../../policy/policy'
import { TableRules } from '../../strategies/table-rules'
import type { Rewrite } from '../rewrite'
import { mayClearHiddenReference } from './hidden-references'
import { bringsMask } from './inserted-masks'
import { setsCheckedKey } from './references'
import { isSoftDelete, setsDeleteDate } from './soft-deletes'
import type { Target, WrittenTable } from './targets'

const ACTION_OF = { insert: 'create', update: 'update', delete: 'delete' } as const

/** The written tables on which the grant withholds something, or to which a mask comes back. */
export function guardedTargets(rewrite: Rewrite, written: ReadonlyMap<TableUse, Write>): Target[] {
  const { shape, policy, catalog } = rewrite.inputs
  return [...written].flatMap(([table, write]): Target[] => {
    const relation = rewrite.resolver.relationOf(table)
    if (!relation || !shape) return []
    const rules = TableRules.of(shape, Governance.of(policy, catalog), relation)
    const found = { write, table, rules }
    const isRestricted =
      actionsOf(rewrite, found).some((action) => !rules.isOpen(action)) ||
      setsCheckedKey(rewrite, found)
    const isFilled = write.verb === 'insert' && rules.fills.size > 0
    if (
      !isRestricted &&
      !isFilled &&
      !bringsMask(rewrite, found) &&
      !mayClearHiddenReference(rewrite, found)
    )
      return []
    refuseUncheckable(rewrite, write, rules)
    const action = isSoftDelete(rewrite, found) ? 'delete' : ACTION_OF[write.verb]
    const changesRows = write.verb !== 'insert' || write.upserts.length > 0
    const { readsTargetThroughCopy = false, returningIgnoresAlias } = rewrite.dialect.writes
    const row = { alias: table.alias, readsCopy: readsTargetThroughCopy && changesRows }
    const returnedRow = returningIgnoresAlias ? { alias: table.name } : row
    return [{ ...found, action, isRestricted, row, returnedRow }]
  })
}

/** Every action whose rights bear on the write. */
export function actionsOf(rewrite: Rewrite, written: WrittenTable): Action[] {
  const { verb, upserts, returning, modifiers } = written.write
  const actions: Action[] = [ACTION_OF[verb]]
  if (upserts.length > 0) actions.push('update')
  if (modifiers.has('REPLACE')) actions.push('update', 'delete')
  if (setsDeleteDate(rewrite, written)) actions.push('delete')
  // Only a plain insert reveals nothing of the stored rows.
  if (actions.length > 1 || verb !== 'insert' || returning) actions.push('read')
  return actions
}

function refuseUncheckable(
  { dialect }: Rewrite,
  { modifiers, nested, upserts }: Write,
  { relation }: TableRules,
): void {
  const refuse = (construct: string, wayOut: string): never => {
    throw unsupportedSql(`${construct} on the restricted table "${relation.name}"`, wayOut)
  }
  if (modifiers.has('REPLACE'))
    refuse('REPLACE, which may delete a hidden row,', 'Use an upsert, such as repository.upsert().')
  if (nested && !dialect.writes.standInCtes)
    refuse('a write inside a CTE', 'Send it as a statement of its own, with RETURNING.')
  if (modifiers.has('IGNORE') && upserts.length > 0)
    refuse('IGNORE together with an upsert', 'Leave out IGNORE.')
}
