import type { ReactNode } from 'react'
import type { AccessChange, Action, ColumnChange } from '../api/types'
import { Badge } from '../controls/layout'
import { useFirst } from '../controls/use-first'
import { plural, t } from '../i18n/t'

export const ACTION_NAMES: Record<Action, string> = {
  read: t('Read'),
  create: t('Create'),
  update: t('Update'),
  delete: t('Delete'),
}

export const changesRows = ({ gained, lost, columns }: AccessChange): boolean =>
  gained + lost + columns.length > 0

function ColumnBadges({
  action,
  column,
  revealed,
  hidden,
  remasked,
}: ColumnChange & { action: Action }): ReactNode {
  const texts = (count: number) => ({
    column,
    rows: plural(count, '{{count}} row', '{{count}} rows'),
  })
  return (
    <>
      {revealed > 0 && (
        <Badge tone="warning">
          {action === 'read'
            ? t('{{column}}: revealed in {{rows}}', texts(revealed))
            : t('{{column}}: can be set in {{rows}}', texts(revealed))}
        </Badge>
      )}
      {hidden > 0 && (
        <Badge tone="info">
          {action === 'read'
            ? t('{{column}}: masked in {{rows}}', texts(hidden))
            : t('{{column}}: locked in {{rows}}', texts(hidden))}
        </Badge>
      )}
      {remasked > 0 && (
        <Badge tone="warning">
          {t('{{column}}: masked differently in {{rows}}', texts(remasked))}
        </Badge>
      )}
    </>
  )
}

/** What is gained has the colour of a warning, since it is what can leak. */
export function ChangeBadges({
  change,
  withZeros,
}: {
  change: AccessChange
  withZeros?: boolean
}): ReactNode {
  const { action, gained, lost } = change
  const [columns, more] = useFirst(change.columns, 6)
  return (
    <>
      {(gained > 0 || withZeros) && (
        <Badge tone={gained > 0 ? 'warning' : 'plain'}>
          {plural(gained, '{{count}} row gained', '{{count}} rows gained')}
        </Badge>
      )}
      {(lost > 0 || withZeros) && (
        <Badge tone={lost > 0 ? 'info' : 'plain'}>
          {plural(lost, '{{count}} row lost', '{{count}} rows lost')}
        </Badge>
      )}
      {columns.map((each) => (
        <ColumnBadges key={each.column} action={action} {...each} />
      ))}
      {more}
    </>
  )
}
