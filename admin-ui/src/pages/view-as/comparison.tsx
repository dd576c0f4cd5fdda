import { useState, type ReactNode } from 'react'
import type { Explanation, PreviewRow, RowSample, TablePreview, ViewAsReply } from '../../api/types'
import { Checkbox } from '../../controls/choices'
import { Badge, Card, Muted, Notice } from '../../controls/layout'
import { RowsTable } from '../../controls/rows-table'

import { serverText } from '../../i18n/server-text'
import { plural, t } from '../../i18n/t'
import { hrefOfRow } from '../../shell/router'
import { number } from '../../shell/words'

import { ACTION_NAMES, ChangeBadges, changesRows } from '../access-change'

/** How many of the table's rows each write may have, on one side of the comparison. */
function Writes({ preview, isDraft }: { preview: TablePreview; isDraft?: boolean }): ReactNode {
  return (
    <div className="row" role="group" aria-label={t('Writes')}>
      {preview.writes.map(({ action, before, gained, lost }) => {
        const rows = isDraft ? before + gained - lost : before
        return (
          <Badge key={action} tone={rows > 0 ? 'info' : 'plain'}>
            {t('{{action}}: {{rows}}', {
              action: ACTION_NAMES[action],
              rows: plural(rows, '{{count}} row', '{{count}} rows'),
            })}
          </Badge>
        )
      })}
    </div>
  )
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
  if (sample.rows.length === 0) return <p className="no-rows">{t('No rows to show')}</p>
  const hrefOf = ({ cells }: PreviewRow): string =>
    hrefOfRow(
      table,
      Object.fromEntries(primaryKey.map((key) => [key, cells[columns.indexOf(key)]])),
    )
  const link = {
    column: columns.indexOf(primaryKey[0] ?? ''),
    title: t('Who can see this row?'),
    hrefOf,
  }
  return (
    <>
      <RowsTable
        label={t('{{title}}: rows of {{table}}', { title, table })}
        columns={columns}
        rows={sample.rows}
        link={link}
      />
      {sample.count > sample.rows.length && (
        <Muted>
          {t('The first {{shown}} of {{total}} are shown.', {
            shown: sample.rows.length,
            total: number(sample.count),
          })}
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
  isDraft?: boolean
}

function Side({ title, explanation, preview, all, only, isDraft }: SideProps): ReactNode {
  const table = explanation.tables.find(({ table }) => table === preview?.table)
  const figure = preview && all && (
    <p className="figure">
      <strong>{number(all.count)}</strong>{' '}
      {plural(preview.total, 'of {{count}} row', 'of {{count}} rows')}
    </p>
  )
  if (!explanation.allowed) {
    return (
      <Card title={title} actions={figure}>
        <Notice tone="warning">
          {t('The user may not call this function.')} {serverText(explanation.reason)}
        </Notice>
      </Card>
    )
  }
  return (
    <Card title={title} actions={figure}>
      {preview && <Writes preview={preview} isDraft={isDraft} />}
      {table ? (
        table.limits.map((limit) => <small key={limit}>{serverText(limit)}</small>)
      ) : (
        <Muted>
          {preview
            ? t('No strategy governs this table here, so it is open.')
            : t('No table is governed on this function, so all are open.')}
        </Muted>
      )}
      {preview && all && <Rows title={title} preview={preview} sample={only ?? all} />}
      {table && table.maskedColumns.length > 0 && (
        <Muted>{t('Masked: {{columns}}', { columns: table.maskedColumns.join(', ') })}</Muted>
      )}
      {table && (
        <details>
          <summary>{t('Rewritten SQL')}</summary>
          <pre>{table.sql}</pre>
          {table.parameters.length > 0 && (
            <pre>{t('Parameters: {{values}}', { values: JSON.stringify(table.parameters) })}</pre>
          )}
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
  const roles = ({ roles }: Explanation): string => roles.join(', ') || t('no roles')
  return (
    <>
      <div className="spread">
        <p>
          <strong>{user.label}</strong>{' '}
          <Muted>
            · {roles(live)}
            {draft &&
              roles(draft) !== roles(live) &&
              t('; in the draft {{roles}}', { roles: roles(draft) })}
          </Muted>
        </p>
        {difference && (
          <div className="row" role="group" aria-label={t('What the draft changes')}>
            <ChangeBadges
              withZeros
              change={{
                action: 'read',
                before: preview.live.count,
                gained: difference.gained.count,
                lost: difference.lost.count,
                columns: difference.columns,
                widens: false,
              }}
            />
            {difference.columns.length === 0 && <Badge>{t('No columns changed')}</Badge>}
            {moved && (
              <Checkbox checked={onlyChanged} onChange={setOnlyChanged}>
                {t('Only gained and lost rows')}
              </Checkbox>
            )}
          </div>
        )}
      </div>
      {preview?.writes.filter(changesRows).map((change) => (
        <div
          key={change.action}
          className="row"
          role="group"
          aria-label={ACTION_NAMES[change.action]}
        >
          <b>{ACTION_NAMES[change.action]}</b>
          <ChangeBadges change={change} />
        </div>
      ))}
      <div className={draft ? 'pair' : undefined}>
        <Side
          title={t('Live policy')}
          explanation={live}
          preview={preview}
          all={preview?.live}
          only={shown?.lost}
        />
        {draft && (
          <Side
            title={t('Your draft')}
            explanation={draft}
            preview={preview}
            all={preview?.draft}
            only={shown?.gained}
            isDraft
          />
        )}
      </div>
    </>
  )
}
