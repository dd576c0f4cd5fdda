// A table's status as a word, as a sentence, and as the buttons that mend it.
import type { ReactNode } from 'react'
import type { Policy } from '../api/types'
import { Badge, type Tone } from '../controls/layout'
import { edit } from '../draft/draft'
import { t } from '../i18n/t'
import { announce } from '../shell/toast'
import { listOf } from '../shell/words'
import { followBy, withFollows, withListed, type Standing, type Status } from './status'

export const STANDINGS: Record<Standing, string> = {
  closed: t('Closed'),
  follows: t('Follows a parent'),
  tenant: t('Walled by tenant'),
  partly: t('Partly open'),
  open: t('Open'),
  shared: t('Open on purpose'),
  view: t('Database view'),
}

export function toneOf({ standing, risk }: Status): Tone {
  if (risk > 0) return risk === 2 ? 'error' : 'warning'
  if (standing === 'closed') return 'good'
  return standing === 'follows' || standing === 'tenant' ? 'info' : 'plain'
}

export function StatusBadges({ status }: { status: Status }): ReactNode {
  return (
    <span className="chips">
      <Badge tone={toneOf(status)}>{STANDINGS[status.standing]}</Badge>
      {status.walled && status.standing !== 'tenant' && (
        <Badge tone="info">{STANDINGS.tenant}</Badge>
      )}
    </span>
  )
}

export function describeStatus({ standing, parents, guardedParent, writesClosed }: Status): string {
  if (standing === 'open' && guardedParent) {
    const values = { table: guardedParent.parent }
    return writesClosed
      ? t('Its parent {{table}} is guarded, but everyone reads these rows.', values)
      : t('Its parent {{table}} is guarded, but these rows are not.', values)
  }
  const open = writesClosed
    ? t('Everyone reads every row. Writes need an allow.')
    : t('Whoever may call a function gets every row.')
  return {
    closed: t('No rows without an allow.'),
    follows: t('A row goes with its row in {{tables}}.', { tables: listOf(parents) }),
    tenant: t('A user gets the rows of their own tenant.'),
    partly: t('Closed on some functions. The others give every row.'),
    open,
    shared: open,
    view: t('It shows what the user may read of its tables.'),
  }[standing]
}

function Fix({
  table,
  label,
  done,
  change,
}: {
  table: string
  label: string
  done: string
  change(policy: Policy): Policy
}): ReactNode {
  return (
    <button
      type="button"
      className="small"
      aria-label={`${label}: ${table}`}
      onClick={() => {
        edit(change)
        announce(done)
      }}
    >
      {label}
    </button>
  )
}

export function Fixes({ status }: { status: Status }): ReactNode {
  const { guardedParent: key, risk } = status
  const table = status.table.name
  if (risk === 0) return null
  return (
    <div className="row fixes">
      {key && (
        <Fix
          table={table}
          label={t('Follow {{table}}', { table: key.parent })}
          done={t(
            'In the draft, {{table}} follows {{parent}}: a user reads a row only with its parent.',
            { table, parent: key.parent },
          )}
          change={(policy) => withFollows(policy, table, [followBy(key)])}
        />
      )}
      <Fix
        table={table}
        label={t('Close it')}
        done={t('In the draft, {{table}} gives no rows without an allow.', { table })}
        change={(policy) => withListed(policy, 'protectedTables', table, true)}
      />
      <Fix
        table={table}
        label={t('Keep open')}
        done={t('In the draft, {{table}} is open on purpose.', { table })}
        change={(policy) => withListed(policy, 'openTables', table, true)}
      />
    </div>
  )
}
