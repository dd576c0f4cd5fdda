import type { ReactNode } from 'react'
import { Checkboxes, Segments } from '../controls/choices'
import { Field } from '../controls/field'
import { MultiPicker } from '../controls/pickers'
import { t } from '../i18n/t'
import type { Table } from '../shell/app-info'

const MOST_CHECKBOXES = 24

interface Props {
  table: Table
  columns: string[] | undefined
  /** "All columns" is not on offer. */
  someOnly?: boolean
  hint?: string
  errors: readonly string[]
  onChange(columns: string[] | undefined): void
}

export function ColumnsField({ table, columns, someOnly, onChange, ...notes }: Props): ReactNode {
  // A column that the table has lost stays in sight, so that it can be taken out.
  const names = [...new Set([...table.columns.map(({ name }) => name), ...(columns ?? [])])]
  return (
    <Field label={t('Columns')} group {...notes}>
      {!someOnly && (
        <Segments
          choices={{ all: t('All columns'), some: t('Some columns') }}
          value={columns ? 'some' : 'all'}
          onChange={(mode) => onChange(mode === 'some' ? [] : undefined)}
        />
      )}
      {columns &&
        (table.columns.length > 0 && names.length <= MOST_CHECKBOXES ? (
          <Checkboxes all={names} values={columns} onChange={onChange} />
        ) : (
          <MultiPicker
            label={t('Columns')}
            free
            options={names}
            values={columns}
            onChange={onChange}
          />
        ))}
    </Field>
  )
}
