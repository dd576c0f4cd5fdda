// One rule of a cell: its rows and columns first, and the rest folded away.
import type { ReactNode } from 'react'
import type { Action, Right, Strategy } from '../api/types'
import { Checkboxes } from '../controls/choices'
import { EffectBadge } from '../controls/entry-link'
import { Field } from '../controls/field'
import { RemoveButton } from '../controls/layout'
import { ACTION_LABELS, ACTIONS, describeActions } from '../draft/describe'
import { useDraft } from '../draft/draft'
import type { ErrorsAt } from '../draft/problems'
import { patched, same } from '../draft/records'
import { usesOf } from '../draft/references'
import { ColumnsField } from '../editors/columns-field'
import { FunctionsField } from '../editors/functions-field'
import { MaskField } from '../editors/mask-field'
import { WhenFields } from '../editors/when-fields'
import { WriteFields } from '../editors/write-fields'
import { t } from '../i18n/t'
import type { Table } from '../shell/app-info'
import { someOf } from '../shell/words'
import { RowsField } from '../sql/rows-field'
import type { RuleEdit } from './cell-edits'

interface Props {
  table: Table
  action: Action
  edit: RuleEdit
  errorsAt: ErrorsAt
  onChange(edit: RuleEdit): void
}

/** Says what else the original serves, and that it stays as it is. */
function Sharing({ edit: { was, right, strategy, actions } }: { edit: RuleEdit }): ReactNode {
  const { policy } = useDraft()
  if (!was || (same(was.right, right) && same(was.strategy, strategy))) return null
  const others = usesOf(policy, 'rights', was.strategy.right).filter(
    ({ name }) => name !== was.name,
  )
  const left = (was.strategy.actions ?? ACTIONS).filter((action) => !actions.includes(action))
  return (
    <>
      {left.length > 0 && (
        <p className="hint">
          {t('These actions keep the rule as it was: {{actions}}.', {
            actions: describeActions(left),
          })}
        </p>
      )}
      {others.length > 0 && !same(was.right, right) && (
        <p className="hint">
          {t(
            'The right {{right}} also serves {{strategies}}. It stays as it is, and this cell gets a copy.',
            { right: was.strategy.right, strategies: someOf(others.map(({ name }) => name)) },
          )}
        </p>
      )}
    </>
  )
}

export function RuleForm({ table, action, edit, errorsAt, onChange }: Props): ReactNode {
  const { strategy, right, actions } = edit
  const { effect } = strategy
  const hides = effect === 'deny' && right.columns !== undefined
  const changeRight = (fields: Partial<Right>): void =>
    onChange({ ...edit, right: patched(right, fields) })
  const changeStrategy = (fields: Partial<Strategy>): void =>
    onChange({ ...edit, strategy: patched(strategy, fields) })
  const title = hides
    ? t('These columns are hidden')
    : {
        allow: t('They get these rows'),
        restrict: t('Of what is allowed, only these rows'),
        deny: t('They never get these rows'),
      }[effect]
  const rows = (
    <RowsField
      table={table}
      rows={right.rows}
      errors={errorsAt('rows')}
      onChange={(rows) => changeRight({ rows })}
    />
  )
  const folded = [...['functions', 'when', 'after', 'fill'], ...(hides ? ['rows'] : [])]
  return (
    <section className="rule stack" aria-label={title}>
      <div className="spread">
        <h3>
          <EffectBadge effect={effect} /> {title} <small>{edit.was?.name}</small>
        </h3>
        <RemoveButton
          label={t('Remove this rule')}
          onClick={() => onChange({ ...edit, removed: true })}
        />
      </div>
      {!hides && rows}
      {(hides || (effect === 'allow' && (action !== 'delete' || right.columns))) && (
        <ColumnsField
          table={table}
          columns={right.columns}
          someOnly={hides}
          errors={errorsAt('columns')}
          onChange={(columns) => changeRight({ columns })}
        />
      )}
      {hides && action === 'read' && (
        <MaskField
          table={table.name}
          mask={right.mask}
          errors={errorsAt('mask')}
          onChange={(mask) => changeRight({ mask })}
        />
      )}
      <Field label={t('Make this change for')} group>
        <Checkboxes
          all={ACTIONS}
          fixed={action}
          labelOf={(each) => ACTION_LABELS[each]}
          values={actions}
          onChange={(actions) => onChange({ ...edit, actions })}
        />
      </Field>
      <details open={folded.some((key) => errorsAt(key).length > 0) || undefined}>
        <summary>{t('Functions, times and more')}</summary>
        <div className="stack">
          {hides && rows}
          <FunctionsField
            functions={strategy.functions}
            errors={errorsAt('functions')}
            onChange={(functions) => changeStrategy({ functions })}
          />
          <WhenFields
            when={strategy.when}
            errorsAt={errorsAt}
            onChange={(when) => changeStrategy({ when })}
          />
          {!hides && actions.some((each) => each === 'create' || each === 'update') && (
            <WriteFields table={table} right={right} errorsAt={errorsAt} change={changeRight} />
          )}
        </div>
      </details>
      <Sharing edit={edit} />
    </section>
  )
}
