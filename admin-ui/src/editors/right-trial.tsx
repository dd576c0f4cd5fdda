import { useState, type ReactNode } from 'react'
import { TYPING_MS, useApi } from '../api/use-api'
import { Field } from '../controls/field'
import { Card, Muted, Notice } from '../controls/layout'
import { Result } from '../controls/result'
import { RowsTable } from '../controls/rows-table'
import { UserPicker } from '../controls/user-picker'
import { useProblems } from '../draft/problems'
import { patched } from '../draft/records'
import { useAppInfo } from '../shell/app-info'
import { count, listOf, number } from '../shell/words'
import type { EditorProps } from './entry-page'

const ROWS_SHOWN = 6

/** Runs the right on the real table as it is being written. */
export function RightTrial({ entry, errorsAt }: EditorProps<'rights'>): ReactNode {
  const { session } = useAppInfo()
  const { checking } = useProblems()
  const [user, setUser] = useState('')
  const isReady = entry.table !== '' && errorsAt().length === 0
  const input = isReady
    ? { right: patched(entry, { description: undefined }), userId: user || undefined }
    : undefined
  const trial = useApi('POST /api/try/right', input, { delay: TYPING_MS })
  return (
    <Card title="Matching rows">
      {entry.rows?.includes(':user.') && (
        <Field label="Try as">
          <UserPicker placeholder={`${session.user.label} (you)`} value={user} onChange={setUser} />
        </Field>
      )}
      {!isReady && <Muted>They show here once the right is complete.</Muted>}
      <Result of={trial} holdError={checking}>
        {({ count: matching, total, missingParameters, unindexedColumns, columns, rows }) => (
          <>
            {matching === null ? (
              <Notice tone="info">
                This user has no value for {listOf(missingParameters.map((name) => `:${name}`))}. An
                allow would give them nothing, and a deny would take everything.
              </Notice>
            ) : (
              <p className="figure">
                <strong>{number(matching)}</strong> of {count(total, 'row')}
              </p>
            )}
            {unindexedColumns.length > 0 && (
              <Notice tone="warning">
                There is no index on {listOf(unindexedColumns)}. On a large table this right will
                slow queries down.
              </Notice>
            )}
            {rows.length > 0 && (
              <RowsTable
                label="The first matching rows"
                columns={columns}
                rows={rows.slice(0, ROWS_SHOWN).map((cells) => ({ cells, masked: [] }))}
              />
            )}
          </>
        )}
      </Result>
    </Card>
  )
}
