import type { ReactNode } from 'react'
import { call } from '../api/client'
import type { AuditEntry, AuditFilter, AuditKind, Page as ListPage } from '../api/types'
import { TYPING_MS, useApi } from '../api/use-api'
import { usePages } from '../api/use-pages'
import { Select } from '../controls/choices'
import { Field, Input } from '../controls/field'
import { Badge, Empty, Muted, NoMatch, Page, type Tone } from '../controls/layout'
import { Picker } from '../controls/pickers'
import { Result } from '../controls/result'
import { Table } from '../controls/table'
import { UserPicker } from '../controls/user-picker'
import { useDraft } from '../draft/draft'
import { namesOf } from '../draft/records'
import { serverText } from '../i18n/server-text'
import { t } from '../i18n/t'
import { useAppInfo } from '../shell/app-info'
import { hrefOf, setParams, useParams } from '../shell/router'
import { instantOf, number, timeOf } from '../shell/words'

const KINDS: Record<AuditKind, string> = {
  'policy-change': t('Policy change'),
  denial: t('Denial'),
  report: t('Reported only'),
  unrestricted: t('Unrestricted'),
  'view-as': t('View as'),
  dropped: t('Dropped events'),
}
const TONES: Record<AuditKind, Tone> = {
  'policy-change': 'info',
  denial: 'error',
  report: 'warning',
  unrestricted: 'warning',
  'view-as': 'plain',
  dropped: 'warning',
}

function Summary({ summary, count, details, function: target }: AuditEntry): ReactNode {
  const { revision, route, ip, strategies } = details
  const facts = [target, route, ip, strategies].flat().filter(Boolean)
  return (
    <>
      {serverText(summary)}{' '}
      {count > 1 && <Badge>{t('{{times}} times', { times: number(count) })}</Badge>}{' '}
      {typeof revision === 'number' && (
        <a className="in-text" href={hrefOf('history', { revision: String(revision) })}>
          {t('See the changes')}
        </a>
      )}
      {facts.length > 0 && <small className="below">{facts.join(' · ')}</small>}
    </>
  )
}

function Entries({
  first,
  filter,
}: {
  first: ListPage<AuditEntry>
  filter: AuditFilter
}): ReactNode {
  const [items, older] = usePages(first, (before) => call('GET /api/audit', { ...filter, before }))
  if (items.length === 0) {
    return Object.values(filter).some(Boolean) ? (
      <NoMatch />
    ) : (
      <Empty icon="list" title={t('Nothing has happened yet')} />
    )
  }
  return (
    <>
      <Table
        label={t('Audit entries')}
        items={items}
        first={Infinity}
        columns={{
          [t('Time')]: ({ at }) => <time dateTime={at}>{timeOf(at)}</time>,
          [t('Kind')]: ({ kind }) => <Badge tone={TONES[kind]}>{KINDS[kind]}</Badge>,
          [t('User')]: ({ user }) => user ?? <Muted>–</Muted>,
          [t('What happened')]: (entry) => <Summary {...entry} />,
        }}
      />
      {older}
    </>
  )
}

export function AuditPage(): ReactNode {
  const { readOnly } = useAppInfo().session
  const { live } = useDraft()
  const { kind, user, function: target, text, from, until } = useParams()
  const filter = {
    kind: kind as AuditKind | undefined,
    user,
    function: target,
    text,
    from: instantOf(from && `${from}T00:00`),
    until: instantOf(until && `${until}T24:00`),
  }
  const log = useApi('GET /api/audit', readOnly ? undefined : filter, {
    delay: TYPING_MS,
    refreshOn: live.revision,
  })
  return (
    <Page
      title={t('Audit log')}
      intro={t('Policy changes, denials, and uses of unrestricted access and of View as.')}
      actions={
        !readOnly && (
          <button type="button" onClick={log.reload}>
            {t('Refresh')}
          </button>
        )
      }
    >
      {readOnly ? (
        <Empty icon="list" title={t('No audit log is kept')}>
          <p>{t('It needs the policy to be stored in the database.')}</p>
        </Empty>
      ) : (
        <div className="filters">
          <Field label={t('Kind')}>
            <Select<string>
              choices={{ '': t('Any'), ...KINDS }}
              value={kind ?? ''}
              onChange={(kind) => setParams({ kind })}
            />
          </Field>
          <Field label={t('User')}>
            <UserPicker
              placeholder={t('Anyone')}
              value={user}
              onChange={(user) => setParams({ user })}
            />
          </Field>
          <Field label={t('Function')}>
            <Picker
              placeholder={t('Any')}
              optional
              free
              options={namesOf(live.policy.functions)}
              value={target}
              onChange={(name) => setParams({ function: name })}
            />
          </Field>
          <Field label={t('Text')}>
            <Input
              type="search"
              placeholder={t('Any')}
              maxLength={255}
              value={text}
              onChange={(text) => setParams({ text })}
            />
          </Field>
          <Field label={t('First day')}>
            <Input type="date" value={from} onChange={(from) => setParams({ from })} />
          </Field>
          <Field label={t('Last day')}>
            <Input type="date" value={until} onChange={(until) => setParams({ until })} />
          </Field>
        </div>
      )}
      <Result of={log}>{(first) => <Entries first={first} filter={filter} />}</Result>
    </Page>
  )
}
