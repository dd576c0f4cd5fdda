import { useState, type ReactNode } from 'react'
import type {
  ColumnChange,
  Explanation,
  PreviewRow,
  RowSample,
  TablePreview,
  ViewAsReply,
} from '../../api/types'
import { Checkbox } from '../../controls/choices'
import { Badge, Card, Muted, Notice } from '../../controls/layout'
import { RowsTable } from '../../controls/rows-table'
import { ACTIONS } from '../../draft/describe'
import { hrefOfRow } from '../../shell/router'
import { capitalized, count, number } from '../../shell/words'

const TONES = { all: 'good', some: 'info', none: 'plain' } as const

function describeChange({ column, revealed, hidden, remasked }: ColumnChange): string {
  const parts = Object.entries({ revealed, masked: hidden, 'masked differently': remasked })
    .filter(([, rows]) => rows > 0)
    .map(([how, rows]) => `${how} in ${count(rows, 'row')}`)
  return `${column}: ${parts.join(', ')}`
}

function Rows({
  title,
  preview,
  sample,
}: {
  title: string
  preview: TablePreview
  sample: RowSample
}): ReactNode {
  const { table, columns, primaryKey } = preview
  if (sample.rows.length === 0) return <p className="no-rows">No rows</p>
  const hrefOf = ({ cells }: PreviewRow): string =>
    hrefOfRow(
      table,
      Object.fromEntries(primaryKey.map((key) => [key, cells[columns.indexOf(key)]])),
    )
  const link = {
    column: columns.indexOf(primaryKey[0] ?? ''),
    title: 'Who can see this row?',
    hrefOf,
  }
  return (
    <>
      <RowsTable
        label={`${title}: rows of ${table}`}
        columns={columns}
        rows={sample.rows}
        link={link}
      />
      {sample.count > sample.rows.length && (
        <Muted>
          The first {sample.rows.length} of {number(sample.count)} are shown.
        </Muted>
      )}
    </>
  )
}

interface SideProps {
  title: string
  explanation: Explanation
  preview: TablePreview | null
  all: RowSample | undefined
  /** Shown in place of `all`. */
  only?: RowSample
}

function Side({ title, explanation, preview, all, only }: SideProps): ReactNode {
  const table = explanation.tables.find(({ table }) => table === preview?.table)
  const figure = preview && all && (
    <p className="figure">
      <strong>{number(all.count)}</strong> of {count(preview.total, 'row')}
    </p>
  )
  if (!explanation.allowed) {
    return (
      <Card title={title} actions={figure}>
        <Notice tone="warning">The user may not call this function. {explanation.reason}</Notice>
      </Card>
    )
  }
  return (
    <Card title={title} actions={figure}>
      {table ? (
        <div className="row">
          {ACTIONS.map((action) => (
            <Badge key={action} tone={TONES[table.rows[action]]}>
              {capitalized(action)} {table.rows[action]}
            </Badge>
          ))}
        </div>
      ) : (
        <Muted>
          {preview
            ? 'No strategy governs this table here, so it is open.'
            : 'No table is governed on this function, so all are open.'}
        </Muted>
      )}
      {preview && all && <Rows title={title} preview={preview} sample={only ?? all} />}
      {table && table.maskedColumns.length > 0 && (
        <Muted>Masked: {table.maskedColumns.join(', ')}</Muted>
      )}
      {table && (
        <details>
          <summary>Rewritten SQL</summary>
          <pre>{table.sql}</pre>
          {table.parameters.length > 0 && <pre>Parameters: {JSON.stringify(table.parameters)}</pre>}
        </details>
      )}
    </Card>
  )
}

export function Comparison({
  reply: { user, live, draft, preview },
}: {
  reply: ViewAsReply
}): ReactNode {
  const [onlyChanged, setOnlyChanged] = useState(false)
  const difference = preview?.difference
  const moved = difference && difference.gained.count + difference.lost.count > 0
  const shown = moved && onlyChanged ? difference : undefined
  const roles = ({ roles }: Explanation): string => roles.join(', ') || 'no roles'
  return (
    <>
      <div className="spread">
        <p>
          <strong>{user.label}</strong>{' '}
          <Muted>
            · {roles(live)}
            {draft && roles(draft) !== roles(live) && `; in the draft ${roles(draft)}`}
          </Muted>
        </p>
        {difference && (
          <div className="row" role="group" aria-label="What the draft changes">
            <Badge tone={difference.gained.count > 0 ? 'good' : 'plain'}>
              {count(difference.gained.count, 'row')} gained
            </Badge>
            <Badge tone={difference.lost.count > 0 ? 'error' : 'plain'}>
              {count(difference.lost.count, 'row')} lost
            </Badge>
            {difference.columns.length === 0 && <Badge>No columns changed</Badge>}
            {difference.columns.map((change) => (
              <Badge key={change.column} tone="warning">
                {describeChange(change)}
              </Badge>
            ))}
            {moved && (
              <Checkbox checked={onlyChanged} onChange={setOnlyChanged}>
                Only gained and lost rows
              </Checkbox>
            )}
          </div>
        )}
      </div>
      <div className={draft ? 'pair' : undefined}>
        <Side
          title="Live policy"
          explanation={live}
          preview={preview}
          all={preview?.live}
          only={shown?.lost}
        />
        {draft && (
          <Side
            title="Your draft"
            explanation={draft}
            preview={preview}
            all={preview?.draft}
            only={shown?.gained}
          />
        )}
      </div>
    </>
  )
}
