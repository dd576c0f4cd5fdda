import type { ReactNode } from 'react'
import type { AffectedUser, FunctionImpact, GroupChange, Impact, TableImpact } from '../api/types'
import { useApi } from '../api/use-api'
import { Badge, Card, Muted, Notice } from '../controls/layout'
import { Result } from '../controls/result'
import { useFirst } from '../controls/use-first'
import { useDraft } from '../draft/draft'
import { useUsableDraft } from '../draft/usable-draft'
import { serverText } from '../i18n/server-text'
import { plural, t } from '../i18n/t'
import { hrefOf } from '../shell/router'
import { number, someOf } from '../shell/words'
import { ACTION_NAMES, ChangeBadges, changesRows } from './access-change'

/** Each user leads to their rows under both policies. */
function Users({
  users,
  view,
}: {
  users: readonly AffectedUser[]
  view: Record<string, string | undefined>
}): ReactNode {
  const [shown, more] = useFirst(users, 6)
  return (
    <div className="chips">
      {shown.map(({ id, label }) =>
        id === null ? (
          <span key="" className="chip">
            {t('Guests')}
          </span>
        ) : (
          <a
            key={id}
            className="chip"
            title={String(id)}
            href={hrefOf('view-as', { user: String(id), ...view })}
          >
            <span>{label}</span>
          </a>
        ),
      )}
      {more}
    </div>
  )
}

function Group({ table, change }: { table: string; change: GroupChange }): ReactNode {
  const { action, before, gained, lost, users, functions, widens } = change
  return (
    <li className={widens ? 'affected wider' : 'affected'}>
      <b>{ACTION_NAMES[action]}</b>
      <div className="lines">
        <div className="row">
          <ChangeBadges change={change} />
          {!changesRows(change) && (
            <Badge tone="warning">{t('Wider rules, same rows today')}</Badge>
          )}
          <Muted>
            {t('{{before}} → {{after}} rows each, on {{functions}}', {
              before: number(before),
              after: number(before + gained - lost),
              functions: someOf(functions, 2),
            })}
          </Muted>
        </div>
        <Users users={users} view={{ function: functions[0], table }} />
      </div>
    </li>
  )
}

function TableChanges({ table, rowsCounted, sampled, changes }: TableImpact): ReactNode {
  const isTelling = (change: GroupChange): boolean => change.widens || changesRows(change)
  const [shown, more] = useFirst(changes.filter(isTelling), 6)
  const others = new Set(
    changes.flatMap((change) => (isTelling(change) ? [] : change.users.map(({ id }) => id))),
  )
  return (
    <section className="lines" aria-label={table}>
      <div className="row">
        <h3>{table}</h3>
        {changes.some(({ widens }) => widens) && <Badge tone="warning">{t('Wider access')}</Badge>}
        <Muted>
          {sampled
            ? t('A sample: the last {{rows}} rows by key', { rows: number(rowsCounted) })
            : plural(rowsCounted, '{{count}} row', '{{count}} rows')}
        </Muted>
      </div>
      <ul className="lines">
        {shown.map((change, index) => (
          <Group key={index} table={table} change={change} />
        ))}
      </ul>
      {more}
      {others.size > 0 && (
        <small>
          {plural(
            others.size,
            'For {{count}} user, rules change that no counted row shows. They may matter for later rows and writes.',
            'For {{count}} users, rules change that no counted row shows. They may matter for later rows and writes.',
          )}
        </small>
      )}
    </section>
  )
}

function FunctionChanges({ functions }: { functions: readonly FunctionImpact[] }): ReactNode {
  const lines = [
    ...functions.map(({ function: name, gainedBy }) => ({ name, users: gainedBy, widens: true })),
    ...functions.map(({ function: name, lostBy }) => ({ name, users: lostBy, widens: false })),
  ].filter(({ users }) => users.length > 0)
  const [shown, more] = useFirst(lines, 6)
  if (lines.length === 0) return null
  return (
    <section className="lines" aria-label={t('Functions')}>
      <h3>{t('Functions')}</h3>
      <ul className="lines">
        {shown.map(({ name, users, widens }, index) => (
          <li key={index} className={widens ? 'affected wider' : 'affected'}>
            <b>{widens ? t('Gained') : t('Lost')}</b>
            <div className="lines">
              <span className="name">{name}</span>
              <Users users={users} view={{ function: name }} />
            </div>
          </li>
        ))}
      </ul>
      {more}
    </section>
  )
}

function doubtsOf(impact: Impact): string[] {
  const { usersCompared, usersKnown, failures, conditionalStrategies, reroutedFunctions } = impact
  const users = { compared: number(usersCompared), known: number(usersKnown) }
  return [
    impact.timedOut
      ? t('Time ran out after {{compared}} of {{known}} users. Others may be affected too.', users)
      : usersCompared < usersKnown &&
        t(
          'A sample: {{compared}} of {{known}} users, spread over their roles and user sets.',
          users,
        ),
    !impact.knowsEveryone &&
      t('The application doesn’t list all its users, so others may be affected too.'),
    ...failures
      .slice(0, 5)
      .map(({ table, message }) =>
        t('{{table}} could not be counted. {{reason}}', { table, reason: serverText(message) }),
      ),
    failures.length > 5 &&
      t('Nor could {{names}}.', { names: someOf(failures.slice(5).map(({ table }) => table)) }),
    conditionalStrategies.length > 0 &&
      t(
        '{{names}} depends on the time or the address. The counts are for now, from an unknown address.',
        { names: someOf(conditionalStrategies) },
      ),
    reroutedFunctions.length > 0 &&
      t('The routes of {{names}} change, which the counts don’t show.', {
        names: someOf(reroutedFunctions),
      }),
  ].filter((doubt) => doubt !== false)
}

function Affected({ impact }: { impact: Impact }): ReactNode {
  const [tables, more] = useFirst(impact.tables, 5)
  const doubts = doubtsOf(impact)
  const widened = new Set(
    [
      ...impact.functions.flatMap(({ gainedBy }) => gainedBy),
      ...impact.tables.flatMap(({ changes }) =>
        changes.flatMap(({ widens, users }) => (widens ? users : [])),
      ),
    ].map(({ id }) => id),
  )
  const isQuiet = impact.tables.length + impact.functions.length === 0
  return (
    <>
      {widened.size > 0 ? (
        <Notice tone="warning">
          <b>
            {plural(
              widened.size,
              'Access widens for {{count}} user.',
              'Access widens for {{count}} users.',
            )}
          </b>
          {widened.has(null) && <> {t('Guests, who count as one, are among them.')}</>}
        </Notice>
      ) : (
        <Notice tone={doubts.length > 0 || !isQuiet ? 'info' : 'good'}>
          {isQuiet
            ? plural(
                impact.usersCompared,
                'No change was found for the {{count}} user compared.',
                'No change was found for the {{count}} users compared.',
              )
            : t('No gain was found in the rows counted.')}
        </Notice>
      )}
      {doubts.length > 0 && (
        <Notice tone="warning">
          {doubts.map((doubt) => (
            <p key={doubt}>{doubt}</p>
          ))}
        </Notice>
      )}
      <FunctionChanges functions={impact.functions} />
      {tables.map((table) => (
        <TableChanges key={table.table} {...table} />
      ))}
      {more}
      {impact.tables.length > 0 && (
        <small>{t('“Create” counts the present rows that would be accepted as new ones.')}</small>
      )}
    </>
  )
}

export function ImpactCard(): ReactNode {
  const { live } = useDraft()
  const { draft, ready } = useUsableDraft()
  const impact = useApi('POST /api/impact', draft && { policy: draft }, {
    refreshOn: live.revision,
  })
  return (
    <Card title={t('Who is affected')}>
      {!draft && (
        <Muted>
          {ready ? t('The draft is analysed once it has no problems.') : t('Checking the draft…')}
        </Muted>
      )}
      <Result of={impact} waiting={t('Counting rows for each user…')}>
        {(data) => <Affected impact={data} />}
      </Result>
    </Card>
  )
}
