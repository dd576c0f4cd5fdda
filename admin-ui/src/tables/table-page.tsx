import type { ReactNode } from 'react'
import { Checkbox } from '../controls/choices'
import { Field } from '../controls/field'
import { Card, Notice, Page } from '../controls/layout'
import { edit, useDraft } from '../draft/draft'
import { useErrors } from '../draft/problems'
import { t } from '../i18n/t'
import { hrefOf } from '../shell/router'
import { Grid } from './grid'
import { ParentsCard } from './parents-card'
import { covers } from './rules'
import { withListed, type Status } from './status'
import { describeStatus, Fixes, StatusBadges } from './status-parts'

function Listed({
  list,
  table,
  label,
}: {
  list: 'protectedTables' | 'openTables'
  table: string
  label: string
}): ReactNode {
  const names = useDraft().policy[list] ?? []
  const errors = useErrors({ section: list, name: table })()
  const pattern = names.find((name) => name !== table && covers(name, table))
  return (
    <Field group label={label} errors={errors}>
      {pattern ? (
        <a href={hrefOf('table-settings')}>{t('Yes, by {{pattern}}', { pattern })}</a>
      ) : (
        <Checkbox
          checked={names.includes(table)}
          onChange={(on) => edit((policy) => withListed(policy, list, table, on))}
        >
          {list === 'protectedTables'
            ? t('No rows without an allow, on any function')
            : t('Don’t report it as at risk')}
        </Checkbox>
      )}
    </Field>
  )
}

export function TablePage({ status }: { status: Status }): ReactNode {
  const { name } = status.table
  return (
    <Page
      title={name}
      intro={
        <>
          <StatusBadges status={status} /> {status.risk === 0 && describeStatus(status)}
        </>
      }
      parent={{ title: t('All tables'), href: hrefOf('tables') }}
      actions={
        <a className="button" href={hrefOf('view-as', { table: name })}>
          {t('See what a user gets')}
        </a>
      }
    >
      {status.risk > 0 && (
        <Notice tone="warning">
          <div className="spread">
            {describeStatus(status)}
            <Fixes status={status} />
          </div>
        </Notice>
      )}
      <Grid status={status} />
      <div className="pair">
        <Card title={t('Protection')}>
          <Listed list="protectedTables" table={name} label={t('Protected')} />
          <Listed list="openTables" table={name} label={t('Open on purpose')} />
        </Card>
        <ParentsCard table={status.table} />
      </div>
    </Page>
  )
}
