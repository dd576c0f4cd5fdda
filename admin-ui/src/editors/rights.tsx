import type { ReactNode } from 'react'
import { Checkboxes, Segments } from '../controls/choices'
import { Field } from '../controls/field'
import { KeptField } from '../controls/kept-field'
import { Muted, Page } from '../controls/layout'
import { MultiPicker, Picker } from '../controls/pickers'
import { describeMask, describeRight } from '../draft/describe'
import { useDraft } from '../draft/draft'
import { usesOf } from '../draft/references'
import { useAppInfo, useTable, type Table } from '../shell/app-info'
import { useParams } from '../shell/router'
import { someOf } from '../shell/words'
import { RowsField } from '../sql/rows-field'
import { EntryList } from './entry-list'
import { EntryPage, type EditorProps } from './entry-page'
import { MaskField } from './mask-field'
import { NewEntry } from './new-entry'
import { RightTrial } from './right-trial'

const MOST_CHECKBOXES = 24

function Form({ entry, errorsAt, change }: EditorProps<'rights'>): ReactNode {
  const { tables } = useAppInfo()
  const table: Table = {
    kind: 'table',
    primaryKey: [],
    columns: [],
    ...useTable(entry.table),
    name: entry.table,
  }
  // A column that the table has lost stays in sight, so that it can be taken out.
  const names = [...new Set([...table.columns.map(({ name }) => name), ...(entry.columns ?? [])])]
  const setColumns = (columns: string[] | undefined): void => change({ columns })
  return (
    <>
      <Field
        label="Table"
        errors={errorsAt('table')}
        hint={
          entry.table.endsWith('*') && 'Every table whose name starts like this, later ones too.'
        }
      >
        <Picker
          placeholder="Choose a table"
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
          {entry.after !== undefined && (
            <KeptField label="Rows after a write" errors={errorsAt('after')}>
              <code>{entry.after}</code>
            </KeptField>
          )}
          {entry.fill && (
            <KeptField label="Fills in new rows" errors={errorsAt('fill')}>
              <code>
                {Object.entries(entry.fill)
                  .map(([column, value]) => `${column} = ${value}`)
                  .join(', ')}
              </code>
            </KeptField>
          )}
          <Field
            label="Columns"
            group
            errors={errorsAt('columns')}
            hint={entry.columns && 'An allow shows only these and the key. A deny masks these.'}
          >
            <Segments
              choices={{ all: 'All columns', some: 'Some columns' }}
              value={entry.columns ? 'some' : 'all'}
              onChange={(mode) =>
                change(mode === 'some' ? { columns: [] } : { columns: undefined, mask: undefined })
              }
            />
            {entry.columns &&
              (table.columns.length > 0 && names.length <= MOST_CHECKBOXES ? (
                <Checkboxes all={names} values={entry.columns} onChange={setColumns} />
              ) : (
                <MultiPicker
                  label="Columns"
                  free
                  options={names}
                  values={entry.columns}
                  onChange={setColumns}
                />
              ))}
          </Field>
          {(entry.columns ?? entry.mask) && (
            <MaskField
              table={table.name}
              mask={entry.mask}
              errors={errorsAt('mask')}
              onChange={(mask) => change({ mask })}
            />
          )}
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
        listTitle="Rights"
        intro={(right) =>
          right.table
            ? `Covers ${describeRight(right)}.`
            : 'Choose a table, then its rows and columns.'
        }
        Form={Form}
        Aside={RightTrial}
      />
    )
  }
  return (
    <Page
      title="Rights"
      intro="A right says what: some rows and columns of one table. A strategy then allows or denies it."
      actions={<NewEntry section="rights" primary />}
    >
      <EntryList
        section="rights"
        noun="rights"
        icon="key"
        advice="Start with a common one, such as a user’s own rows of your main table."
        columns={{
          Table: ({ table }) => table,
          Rows: ({ rows }) =>
            rows === undefined ? <Muted>All</Muted> : <code className="clamp">{rows}</code>,
          Columns: ({ columns, mask }) => (
            <>
              {columns ? someOf(columns, 3) : <Muted>All</Muted>}
              {mask && <small className="below">Mask: {describeMask(mask)}</small>}
            </>
          ),
          Strategies: (_, name) => usesOf(policy, 'rights', name).length || <Muted>Unused</Muted>,
        }}
      />
    </Page>
  )
}
