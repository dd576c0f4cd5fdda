import { useState, type ReactNode } from 'react'
import { TYPING_MS, useApi } from '../api/use-api'
import { Field } from '../controls/field'
import { Card, Muted, Notice } from '../controls/layout'
import { Result } from '../controls/result'
import { RowsTable } from '../controls/rows-table'
import { UserPicker } from '../controls/user-picker'
import { useProblems } from '../draft/problems'
import { patched } from '../draft/records'
import { plural, t } from '../i18n/t'
import { useAppInfo } from '../shell/app-info'
import { listOf, number } from '../shell/words'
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
    <Card title={t('Matching rows')}>
      {entry.rows?.includes(':user.') && (
        <Field label={t('Try as')}>
          <UserPicker
            placeholder={t('{{name}} (you)', { name: session.user.label })}
            value={user}
            onChange={setUser}
          />
        </Field>
      )}
      {!isReady && <Muted>{t('They show here once the right is complete.')}</Muted>}
      <Result of={trial} holdError={checking}>
        {({ count: matching, total, missingParameters, unindexedColumns, columns, rows }) => (
          <>
            {matching === null ? (
              <Notice tone="info">
                {t(
                  'This user has no value for {{names}}. An allow would give them nothing, and a deny would take everything.',
                  { names: listOf(missingParameters.map((name) => `:${name}`)) },
                )}
              </Notice>
            ) : (
              <p className="figure">
                <strong>
                  {plural(
                    total,
                    '{{matching}} of {{count}} row',
                    '{{matching}} of {{count}} rows',
                    { matching: number(matching) },
                  )}
                </strong>
              </p>
            )}
            {unindexedColumns.length > 0 && (
              <Notice tone="warning">
                {t(
                  'There is no index on {{columns}}. On a large table this right will slow queries down.',
                  { columns: listOf(unindexedColumns) },
                )}
              </Notice>
            )}
            {rows.length > 0 && (
              <RowsTable
                label={t('The first matching rows')}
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
