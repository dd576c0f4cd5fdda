// Edits one cell of the grid. Nothing reaches the draft until Apply, which is one step for Undo.
import { useMemo, useState, type ReactNode } from 'react'
import type { Effect, Policy, Right } from '../api/types'
import { TYPING_MS, useApi } from '../api/use-api'
import { Dialog } from '../controls/dialog'
import { EntryLinks } from '../controls/entry-link'
import { Field } from '../controls/field'
import { AddButton, Muted, Notice } from '../controls/layout'
import { useFirst } from '../controls/use-first'
import { ACTION_LABELS, ACTIONS, describeActions } from '../draft/describe'
import { edit, useDraft } from '../draft/draft'
import { reworded, type ErrorsAt } from '../draft/problems'
import { own, same } from '../draft/records'
import { t } from '../i18n/t'
import { useAppInfo, type Table } from '../shell/app-info'
import { conditionSql } from '../sql/clauses'
import { ownRows } from '../sql/condition-builder'
import { widerSets } from './audiences'
import { withCell, type Cell, type RuleEdit } from './cell-edits'
import { RuleForm } from './rule-form'
import { bearsOn, closureOf, rulesOn } from './rules'

const CLOSURES = ['none', 'some', 'all']

/** A table's first rule closes it for everyone else, and losing its last one opens it. */
function SideEffects({
  table,
  before,
  after,
}: {
  table: string
  before: Policy
  after: Policy
}): ReactNode {
  const shifted = (sign: number): typeof ACTIONS =>
    ACTIONS.filter((action) => {
      const level = (policy: Policy): number => CLOSURES.indexOf(closureOf(policy, table, action))
      return Math.sign(level(after) - level(before)) === sign
    })
  const [closed, opened] = [shifted(1), shifted(-1)]
  return (
    <>
      {closed.length > 0 && (
        <Notice tone="warning">
          {t(
            'This closes {{table}} for everyone: whoever has no allow then gets no rows. Actions: {{actions}}.',
            { table, actions: describeActions(closed) },
          )}
        </Notice>
      )}
      {opened.length > 0 && (
        <Notice tone="error">
          {t(
            'This opens {{table}} to everyone, since no other rule closes it. Actions: {{actions}}.',
            { table, actions: describeActions(opened) },
          )}
        </Notice>
      )}
    </>
  )
}

interface Props {
  cell: Cell
  table: Table
  onClose(): void
}

export function CellDialog({ cell, table, onClose }: Props): ReactNode {
  const { dialect } = useAppInfo().session
  const { policy } = useDraft()
  const { audience, action } = cell
  const rules = rulesOn(policy, table.name).filter((rule) => bearsOn(rule, action))
  // A right for a `prefix*` is about other tables too, so it is edited on its own page.
  const ours = rules.filter(
    ({ strategy, right }) =>
      strategy.userSet === audience.name && right.table.toLowerCase() === table.name.toLowerCase(),
  )
  const wider = widerSets(policy, audience).add(audience.name)
  const others = rules.filter((rule) => wider.has(rule.strategy.userSet) && !ours.includes(rule))
  const [opened] = useState(ours)
  const [edits, setEdits] = useState<readonly RuleEdit[]>(() =>
    ours.map((was) => ({ was, actions: [action], strategy: was.strategy, right: was.right })),
  )
  const isStale = !same(opened, ours)
  const outcome = useMemo(() => withCell(policy, cell, edits), [policy, cell, edits])
  const isChanged = outcome.policy !== policy
  const check = useApi('POST /api/validate', isChanged ? { policy: outcome.policy } : undefined, {
    delay: TYPING_MS,
  })
  const kept = [...edits.entries()].filter(([, { removed }]) => !removed)
  const [shown, more] = useFirst(
    kept.filter(([, { was }]) => was),
    10,
  )

  function errorsOf(index: number): ErrorsAt {
    const name = outcome.names[index] ?? ''
    const right = own(outcome.policy.strategies, name)?.right
    const problems = (check.data?.problems ?? []).filter(({ keys: [part, key] }) =>
      part === 'strategies' ? key === name : part === 'rights' && key === right,
    )
    return (...path) =>
      problems
        .filter(({ keys }) => path.every((key, at) => keys[at + 2] === key))
        .map((problem) => reworded(outcome.policy, problem).message)
  }

  function adder(label: string, effect: Effect, fields: Partial<Right>): ReactNode {
    const strategy = { functions: ['*'], userSet: audience.name, right: '', effect }
    const added = { actions: [action], strategy, right: { table: table.name, ...fields } }
    return <AddButton onClick={() => setEdits([...edits, added])}>{label}</AddButton>
  }

  const theirOwn = conditionSql(
    { join: 'and', clauses: [ownRows(table)] },
    { dialect, table: table.name, columns: table.columns },
  )
  const isFaulty = !check.loading && kept.some(([index]) => errorsOf(index)().length > 0)
  return (
    <Dialog
      wide
      title={t('{{userSet}}: {{action}} {{table}}', {
        userSet: audience.name,
        action: ACTION_LABELS[action].toLowerCase(),
        table: table.name,
      })}
      action={t('Apply')}
      disabled={!isChanged || isFaulty || isStale}
      onClose={onClose}
      onSubmit={() => {
        onClose()
        edit(() => outcome.policy)
      }}
    >
      {isStale && (
        <Notice tone="error">
          {t('These rules were changed elsewhere in the meantime. Open the cell again.')}
        </Notice>
      )}
      {kept.length === 0 && <Muted>{t('They have no rule of their own here.')}</Muted>}
      {[...shown, ...kept.filter(([, { was }]) => !was)].map(([index, each]) => (
        <RuleForm
          key={index}
          table={table}
          action={action}
          edit={each}
          errorsAt={errorsOf(index)}
          onChange={(next) => setEdits(edits.with(index, next))}
        />
      ))}
      {more}
      <Field label={t('Add a rule')} group>
        <div className="row">
          {adder(t('Allow all rows'), 'allow', {})}
          {ownRows(table).column && adder(t('Allow their own rows'), 'allow', { rows: theirOwn })}
          {adder(t('Allow some rows'), 'allow', { rows: '' })}
          {action !== 'delete' && adder(t('Hide columns'), 'deny', { columns: [] })}
          {adder(t('Restrict rows'), 'restrict', { rows: '' })}
          {adder(t('Deny rows'), 'deny', { rows: '' })}
        </div>
      </Field>
      {others.length > 0 && (
        <Field label={t('These strategies apply to them too')} group>
          <EntryLinks bare entries={others.map(({ name }) => ({ section: 'strategies', name }))} />
        </Field>
      )}
      <SideEffects table={table.name} before={policy} after={outcome.policy} />
    </Dialog>
  )
}
