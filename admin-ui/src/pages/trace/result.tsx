import type { ReactNode } from 'react'
import type { Decision, Trace, TracedStrategy } from '../../api/types'
import { EffectBadge, EntryLinks } from '../../controls/entry-link'
import { Badge, Empty, Muted, Notice } from '../../controls/layout'
import { PathLinks } from '../../controls/path'
import { Table } from '../../controls/table'
import { UserChips } from '../../controls/user-picker'
import { describeFunctions } from '../../draft/describe'
import { serverText } from '../../i18n/server-text'
import { plural, t } from '../../i18n/t'
import { number } from '../../shell/words'

import { ACTION_NAMES } from '../access-change'

const VERDICTS = {
  yes: <Badge tone="good">{t('Yes')}</Badge>,
  'some-rows': <Badge tone="info">{t('Some rows')}</Badge>,
  no: <Badge tone="error">{t('No')}</Badge>,
}

const DECISION_COLUMNS: Record<string, (decision: Decision) => ReactNode> = {
  [t('Action')]: ({ action }) => <span className="name">{ACTION_NAMES[action]}</span>,
  [t('Allowed')]: ({ verdict, deniedColumns }) => (
    <>
      {VERDICTS[verdict]}
      {deniedColumns.length > 0 && (
        <small className="below">
          {t('except {{columns}}', { columns: deniedColumns.join(', ') })}
        </small>
      )}
    </>
  ),
  [t('Users')]: ({ users, userCount }) => (
    <>
      <UserChips users={users.map((id) => ({ id, label: String(id) }))} />
      {userCount > users.length && (
        <Muted>{t('{{users}} in all', { users: number(userCount) })}</Muted>
      )}
    </>
  ),
  [t('Functions')]: ({ functions }) => describeFunctions(functions),
}

function Conditions({ conditions = [] }: Pick<TracedStrategy, 'conditions'>): ReactNode {
  return conditions.map(({ condition, columns, holds }, index) => (
    <p key={index}>
      {holds !== undefined && (
        <Badge tone={holds ? 'good' : 'plain'}>{holds ? t('True') : t('Not true')}</Badge>
      )}{' '}
      <code>{condition}</code>{' '}
      {columns.length > 0 && (
        <Muted>{t('Column: {{columns}}', { columns: columns.join(', ') })}</Muted>
      )}
    </p>
  ))
}

function WhyDecided({
  decision,
  traced,
}: {
  decision: Decision
  traced: readonly TracedStrategy[]
}): ReactNode {
  const { reason, strategies } = decision
  // A new row is judged by `after`, and the conditions shown may be those of `rows`.
  const deciding = traced.filter(
    ({ strategy, after }) =>
      strategies.includes(strategy) && !(after && decision.action === 'create'),
  )
  return (
    <div className="lines">
      <p>{serverText(reason)}</p>
      {deciding.slice(0, 3).map((each) => (
        <Conditions key={each.strategy} {...each} />
      ))}
      <EntryLinks bare entries={strategies.map((name) => ({ section: 'strategies', name }))} />
    </div>
  )
}

function Why({
  reason,
  path,
  conditions,
}: Pick<TracedStrategy, 'reason' | 'path' | 'conditions'>): ReactNode {
  return (
    <div className="lines">
      <p>{serverText(reason)}</p>
      <Conditions conditions={conditions} />
      {path.length > 0 && <PathLinks path={path} />}
    </div>
  )
}

function Part<Item>(props: {
  title: string
  items: readonly Item[]
  columns: Record<string, (item: Item) => ReactNode>
}): ReactNode {
  const { title, items, columns } = props
  if (items.length === 0) return null
  return (
    <>
      <h2>{title}</h2>
      <Table label={title} items={items} first={30} columns={columns} />
    </>
  )
}

export function TraceResult({ trace }: { trace: Trace }): ReactNode {
  const { decisions, roles, functions, strategies, rowFound, usersTried } = trace
  if (rowFound === false)
    return <Notice tone="warning">{t('The table has no row with this key.')}</Notice>
  if (!rowFound && [decisions, roles, functions, strategies].every(({ length }) => length === 0)) {
    return <Empty icon="search" title={t('No role, function or strategy bears on this')} />
  }
  return (
    <>
      {rowFound && decisions.length === 0 && (
        <Notice tone="info">
          {plural(
            usersTried,
            'Of {{count}} user, nobody reaches this row.',
            'Of {{count}} users, nobody reaches this row.',
          )}
        </Notice>
      )}
      <Part
        title={rowFound ? t('Access to this row') : t('Access to this table')}
        items={decisions}
        columns={{
          ...DECISION_COLUMNS,
          [t('Why')]: (decision) => <WhyDecided decision={decision} traced={strategies} />,
        }}
      />
      <Part
        title={t('Roles')}
        items={roles}
        columns={{
          [t('Role')]: ({ role }) => <span className="name">{role}</span>,
          [t('Why')]: (role) => <Why {...role} />,
        }}
      />
      <Part
        title={t('Functions')}
        items={functions}
        columns={{
          [t('Function')]: (traced) => <span className="name">{traced.function}</span>,
          [t('May call')]: ({ allowed }) => VERDICTS[allowed ? 'yes' : 'no'],
          [t('Why')]: (traced) => <Why {...traced} />,
        }}
      />
      <Part
        title={t('Strategies')}
        items={strategies}
        columns={{
          [t('Strategy')]: ({ strategy, table }) => (
            <>
              <span className="name">{strategy}</span>
              <small className="below">{table}</small>
            </>
          ),
          [t('Effect')]: ({ effect }) => <EffectBadge effect={effect} />,
          [t('Applies')]: ({ applies, matchesRow }) => (
            <>
              <Badge tone={applies ? 'good' : 'plain'}>{applies ? t('Yes') : t('No')}</Badge>
              {matchesRow !== undefined && (
                <small className="below">
                  {matchesRow ? t('covers the row') : t('misses the row')}
                </small>
              )}
            </>
          ),
          [t('Why')]: (strategy) => <Why {...strategy} />,
        }}
      />
    </>
  )
}
