// A right's `after` and `fill`, which matter only to inserts and updates.
import type { ReactNode } from 'react'
import type { FillValue, Right } from '../api/types'
import { Field } from '../controls/field'
import { RemoveButton } from '../controls/layout'
import { Picker } from '../controls/pickers'
import type { ErrorsAt } from '../draft/problems'
import { own, patched } from '../draft/records'
import { t } from '../i18n/t'
import { useAppInfo, type Table } from '../shell/app-info'
import { columnOptions } from '../sql/clause-editor'
import { RowsField } from '../sql/rows-field'

interface Props {
  table: Table
  right: Right
  errorsAt: ErrorsAt
  change(fields: Partial<Right>): void
}

export function WriteFields({ table, right, errorsAt, change }: Props): ReactNode {
  const { attributes } = useAppInfo()
  const { fill = {} } = right
  const parameters = [
    ...attributes.filter(({ kind }) => kind !== 'list').map(({ path }) => `:user.${path}`),
    ':now',
  ]

  function setFill(column: string, value: FillValue | undefined): void {
    const next = patched(fill, { [column]: value })
    change({ fill: Object.keys(next).length > 0 ? next : undefined })
  }

  return (
    <>
      <RowsField
        key={table.name}
        table={table}
        label={t('Rows after a write')}
        allLabel={t('The same condition')}
        rows={right.after}
        errors={errorsAt('after')}
        onChange={(after) => change({ after })}
      />
      <Field
        label={t('Fill in new rows')}
        group
        hint={t("For columns that an insert leaves out. A text needs quotes, as in 'open'.")}
        errors={errorsAt('fill')}
      >
        {Object.entries(fill).map(([column, value]) => (
          <div key={column} className="row fit">
            <code>{column} =</code>
            <Picker
              label={t('Value of {{column}}', { column })}
              free
              typedFirst
              options={parameters}
              value={String(value)}
              onChange={(text) => setFill(column, text)}
            />
            <RemoveButton
              label={t('Remove {{name}}', { name: column })}
              onClick={() => setFill(column, undefined)}
            />
          </div>
        ))}
        <Picker
          label={t('Column to fill')}
          placeholder={t('Add a column…')}
          options={columnOptions(table).filter(({ value }) => own(fill, value) === undefined)}
          value=""
          onChange={(column) => setFill(column, '')}
        />
      </Field>
    </>
  )
}
