// The first page: every table with its status, those at risk on top.
import type { ReactNode } from 'react'
import { Segments } from '../controls/choices'
import { Empty, Muted, NoMatch, Notice, Page, Search, StateDot } from '../controls/layout'
import { Table } from '../controls/table'
import { useDraft } from '../draft/draft'
import { byName } from '../draft/records'
import { unlistedRoutes } from '../draft/routes'
import { plural, t } from '../i18n/t'
import { useAppInfo } from '../shell/app-info'
import { hrefOf, setParams, useParams } from '../shell/router'
import { matches, number, someOf } from '../shell/words'
import { rulesOn } from './rules'
import { TableSettingsPage } from './settings'
import { statusesOf, type Status } from './status'
import { describeStatus, Fixes, StatusBadges } from './status-parts'
import { TablePage } from './table-page'

function Notices(): ReactNode {
  const { routes, session } = useAppInfo()
  const unlisted = unlistedRoutes(useDraft().policy, routes).length
  return (
    <>
      {session.readOnly && (
        <Notice tone="info">
          {t(
            'This policy is fixed in the application’s code. You can try changes here and download the result, but not save them.',
          )}
        </Notice>
      )}
      {unlisted > 0 && (
        <Notice tone="warning">
          {plural(
            unlisted,
            '{{count}} route belongs to no function.',
            '{{count}} routes belong to no function.',
          )}{' '}
          <a href={hrefOf('functions')}>{t('See which')}</a>
        </Notice>
      )}
    </>
  )
}

function TableList(): ReactNode {
  const { tables } = useAppInfo()
  const { policy, live } = useDraft()
  const { search = '', show = 'all' } = useParams()
  const all = [...statusesOf(policy, tables).values()]
  const saved = statusesOf(live.policy, tables)
  // The saved policy sets the order, so that a row stays under the pointer when it is mended.
  const rank = ({ table }: Status): number => saved.get(table.name)?.risk ?? 0
  const shown = all
    .filter(
      (status) =>
        matches(search, status.table.name) && (show !== 'risk' || status.risk + rank(status) > 0),
    )
    .sort((a, b) => rank(b) - rank(a) || byName(a.table.name, b.table.name))
  if (all.length === 0) return <Empty icon="database" title={t('The database has no tables')} />

  function allowedTo({ table }: Status): ReactNode {
    const strategies = rulesOn(policy, table.name).map(({ strategy }) => strategy)
    const allows = strategies.filter(({ effect }) => effect === 'allow')
    const named = (allows.length > 0 ? allows : strategies).map(({ userSet }) => userSet)
    if (named.length === 0) return null
    const values = { sets: someOf([...new Set(named)], 3) }
    return (
      <Muted>
        {allows.length > 0 ? t('Allows for {{sets}}', values) : t('Limits for {{sets}}', values)}
      </Muted>
    )
  }

  return (
    <>
      <div className="toolbar">
        <Search
          label={t('Search tables')}
          value={search}
          onChange={(search) => setParams({ search })}
        />
        <Segments
          label={t('Which tables')}
          choices={{
            all: t('All tables ({{total}})', { total: number(all.length) }),
            risk: t('At risk ({{total}})', {
              total: number(all.filter(({ risk }) => risk > 0).length),
            }),
          }}
          value={show === 'risk' ? 'risk' : 'all'}
          onChange={(show) => setParams({ show })}
        />
      </div>
      {shown.length === 0 ? (
        <NoMatch />
      ) : (
        <div className="table-list">
          <Table
            label={t('List of tables')}
            items={shown}
            first={50}
            keyOf={({ table }) => table.name}
            columns={{
              [t('Table')]: ({ table: { name }, standing }) => (
                <span className="name">
                  <a href={hrefOf('tables', { name })}>{name}</a>
                  <StateDot changed={standing !== saved.get(name)?.standing} faulty={false} />
                </span>
              ),
              [t('Status')]: (status) => <StatusBadges status={status} />,
              [t('Meaning')]: (status) => <Muted>{describeStatus(status)}</Muted>,
              [t('Access')]: (status) =>
                status.risk > 0 ? <Fixes status={status} /> : allowedTo(status),
            }}
          />
        </div>
      )}
    </>
  )
}

export function TablesPage(): ReactNode {
  const { tables } = useAppInfo()
  const { policy } = useDraft()
  const { name } = useParams()
  if (name) {
    const status = statusesOf(policy, tables).get(name)
    // A pattern, or a table that is gone, has no page. The settings list those.
    return status ? <TablePage status={status} /> : <TableSettingsPage />
  }
  return (
    <Page title={t('Tables')} intro={t('Choose a table to see and change who may do what to it.')}>
      <Notices />
      <TableList />
    </Page>
  )
}
