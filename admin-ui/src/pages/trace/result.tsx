import type { ReactNode } from 'react'
import type { Decision, Trace, TracedStrategy } from '../../api/types'
import { EffectBadge, EntryLinks } from '../../controls/entry-link'
import { Badge, Empty, Muted, Notice } from '../../controls/layout'
import { PathLinks } from '../../controls/path'
import { Table } from '../../controls/table'
import { UserChips } from '../../controls/user-picker'
import { describeFunctions } from '../../draft/describe'
import { capitalized, count, number } from '../../shell/words'

const VERDICTS = {
  yes: <Badge tone="good">Yes</Badge>,
  'some-rows': <Badge tone="info">Some rows</Badge>,
  no: <Badge tone="error">No</Badge>,
}

const DECISION_COLUMNS: Record<string, (decision: Decision) => ReactNode> = {
  Action: ({ action }) => <span className="name">{capitalized(action)}</span>,
  Allowed: ({ verdict, deniedColumns }) => (
    <>
      {VERDICTS[verdict]}
      {deniedColumns.length > 0 && (
        <small className="below">except {deniedColumns.join(', ')}</small>
      )}
    </>
  ),
  Users: ({ users, userCount }) => (
    <>
      <UserChips users={users.map((id) => ({ id, label: String(id) }))} />
      {userCount > users.length && <Muted>{number(userCount)} in all</Muted>}
    </>
  ),
  Functions: ({ functions }) => describeFunctions(functions),
  Why: ({ reason, strategies }) => (
    <div className="lines">
      <p>{reason}</p>
      <EntryLinks bare entries={strategies.map((name) => ({ section: 'strategies', name }))} />
    </div>
  ),
}

function Why({ reason, path }: Pick<TracedStrategy, 'reason' | 'path'>): ReactNode {
  return (
    <div className="lines">
      <p>{reason}</p>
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
  if (rowFound === false) return <Notice tone="warning">The table has no row with this key.</Notice>
  if (!rowFound && [decisions, roles, functions, strategies].every(({ length }) => length === 0)) {
    return <Empty icon="search" title="No role, function or strategy bears on this" />
  }
  return (
    <>
      {rowFound && decisions.length === 0 && (
        <Notice tone="info">Of {count(usersTried, 'user')}, nobody reaches this row.</Notice>
      )}
      <Part
        title={rowFound ? 'Access to this row' : 'Access to this table'}
        items={decisions}
        columns={DECISION_COLUMNS}
      />
      <Part
        title="Roles"
        items={roles}
        columns={{
          Role: ({ role }) => <span className="name">{role}</span>,
          Why: (role) => <Why {...role} />,
        }}
      />
      <Part
        title="Functions"
        items={functions}
        columns={{
          Function: (traced) => <span className="name">{traced.function}</span>,
          'May call': ({ allowed }) => VERDICTS[allowed ? 'yes' : 'no'],
          Why: (traced) => <Why {...traced} />,
        }}
      />
      <Part
        title="Strategies"
        items={strategies}
        columns={{
          Strategy: ({ strategy, table }) => (
            <>
              <span className="name">{strategy}</span>
              <small className="below">{table}</small>
            </>
          ),
          Effect: ({ effect }) => <EffectBadge effect={effect} />,
          Applies: ({ applies, matchesRow }) => (
            <>
              <Badge tone={applies ? 'good' : 'plain'}>{applies ? 'Yes' : 'No'}</Badge>
              {matchesRow !== undefined && (
                <small className="below">{matchesRow ? 'covers the row' : 'misses the row'}</small>
              )}
            </>
          ),
          Why: (strategy) => <Why {...strategy} />,
        }}
      />
    </>
  )
}
