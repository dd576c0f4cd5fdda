import type { ReactNode } from 'react'

import { Field } from '../controls/field'
import { Muted, Page } from '../controls/layout'
import { Picker } from '../controls/pickers'
import { describeMask, describeRight } from '../draft/describe'
import { useDraft } from '../draft/draft'
import { strategyCounts } from '../draft/references'
import { t } from '../i18n/t'
import { useAppInfo, useTable, type Table } from '../shell/app-info'
import { useParams } from '../shell/router'
import { someOf } from '../shell/words'
import { RowsField } from '../sql/rows-field'
import { EntryList } from './entry-list'
import { EntryPage, type EditorProps } from './entry-page'
import { ColumnsField } from './columns-field'
import { MaskField } from './mask-field'
import { NewEntry } from './new-entry'
import { RightTrial } from './right-trial'
import { WriteFields } from './write-fields'

function Form({ entry, errorsAt, change }: EditorProps<'rights'>): ReactNode {
  const { tables } = useAppInfo()
  const table: Table = {
    kind: 'table',
    primaryKey: [],
    foreignKeys: [],
    columns: [],
    ...useTable(entry.table),
    name: entry.table,
  }

  return (
    <>
      <Field
        label={t('Table')}
        errors={errorsAt('table')}
        hint={
          entry.table.endsWith('*') && t('Every table whose name starts like this, later ones too.')
        }
      >
        <Picker
          placeholder={t('Choose a table')}
          free
          options={tables.map(({ name }) => name)}
          value={entry.table}
          onChange={(table) => change({ table })}
        />
      </Field>
      {entry.table && (
        <>
          <RowsField
            key={table.name}
            table={table}
            rows={entry.rows}
            errors={errorsAt('rows')}
            onChange={(rows) => change({ rows })}
          />
          <ColumnsField
            table={table}
            columns={entry.columns}
            errors={errorsAt('columns')}
            hint={entry.columns && t('An allow shows only these and the key. A deny masks these.')}
            onChange={(columns) => change(columns ? { columns } : { columns, mask: undefined })}
          />
          {(entry.columns ?? entry.mask) && (
            <MaskField
              table={table.name}
              mask={entry.mask}
              errors={errorsAt('mask')}
              onChange={(mask) => change({ mask })}
            />
          )}
          <WriteFields table={table} right={entry} errorsAt={errorsAt} change={change} />
        </>
      )}
    </>
  )
}

export function RightsPage(): ReactNode {
  const { policy } = useDraft()
  const { name } = useParams()
  if (name) {
    return (
      <EntryPage
        section="rights"
        name={name}
        listTitle={t('Rights')}
        intro={(right) =>
          right.table
            ? t('Covers {{right}}.', { right: describeRight(right) })
            : t('Choose a table, then its rows and columns.')
        }
        Form={Form}
        Aside={RightTrial}
      />
    )
  }
  const counts = strategyCounts(policy, 'right')
  return (
    <Page
      title={t('Rights')}
      intro={t(
        'A right says what: some rows and columns of one table. A strategy then allows or denies it.',
      )}
      actions={<NewEntry section="rights" primary />}
    >
      <EntryList
        section="rights"
        noun={t('rights')}
        icon="key"
        advice={t('Start with a common one, such as a user’s own rows of your main table.')}
        columns={{
          [t('Table')]: ({ table }) => table,
          [t('Rows')]: ({ rows }) =>
            rows === undefined ? <Muted>{t('All')}</Muted> : <code className="clamp">{rows}</code>,
          [t('Columns')]: ({ columns, mask }) => (
            <>
              {columns ? someOf(columns, 3) : <Muted>{t('All')}</Muted>}
              {mask && (
                <small className="below">{t('Mask: {{mask}}', { mask: describeMask(mask) })}</small>
              )}
            </>
          ),
          [t('Strategies')]: (_, name) => counts.get(name) ?? <Muted>{t('Unused')}</Muted>,
        }}
      />
    </Page>
  )
}
