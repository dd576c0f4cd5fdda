import type { ReactNode } from 'react'
import { call } from '../api/client'
import { useAction } from '../api/use-action'
import { Checkbox } from '../controls/choices'
import { EntryLinks } from '../controls/entry-link'
import { Badge, Empty, Muted, NoMatch, Page, Search } from '../controls/layout'
import { Failure } from '../controls/result'
import { Table } from '../controls/table'
import { describeFollows, describeTenant } from '../draft/describe'
import { edit, useDraft } from '../draft/draft'
import { useErrors } from '../draft/problems'
import { byName, own } from '../draft/records'
import { withPart } from '../draft/sections'
import { namesTable, useAppInfo } from '../shell/app-info'
import { setParams, useParams } from '../shell/router'
import { matches } from '../shell/words'

function Protection({ table }: { table: string }): ReactNode {
  const { protectedTables = [] } = useDraft().policy
  const errors = useErrors({ section: 'protectedTables', name: table })()
  const pattern = protectedTables.find((name) => name !== table && namesTable(name, table))
  if (pattern && !protectedTables.includes(table))
    return <Badge tone="info">Protected by {pattern}</Badge>

  const others = protectedTables.filter((name) => name !== table)
  const set = (on: boolean): void =>
    edit((policy) => withPart(policy, 'protectedTables', on ? [...others, table] : others))
  return (
    <>
      <Checkbox checked={protectedTables.includes(table)} onChange={set}>
        Protect<span className="unseen"> {table}</span>
      </Checkbox>
      {errors.length > 0 && <p className="field-error">{errors[0]}</p>}
    </>
  )
}

export function TablesPage(): ReactNode {
  const { tables } = useAppInfo()
  const { policy, live } = useDraft()
  const { name = '', search = name } = useParams()
  const refresh = useAction()
  const listed = [live.policy, policy].flatMap(({ protectedTables = [] }) => protectedTables)
  const all = [...new Set([...tables.map(({ name }) => name), ...listed])].sort(byName)
  const shown = all.filter((table) => matches(search, table))
  // A pattern is no table, so it is offered as it is typed.
  if (/^\S+\*$/.test(search) && !all.includes(search)) shown.unshift(search)

  function rightsOn(table: string): ReactNode {
    const entries = Object.entries(policy.rights ?? {})
      .filter(([, right]) => namesTable(right.table, table))
      .map(([name]) => ({ section: 'rights' as const, name }))
    return entries.length > 0 ? <EntryLinks entries={entries} bare /> : <Muted>None</Muted>
  }

  function notesOn(table: string): ReactNode {
    const parents = own(policy.follows, table)
    if (parents) return `Follows its parent by ${describeFollows(parents)}`
    return policy.openTables?.some((name) => namesTable(name, table)) && 'Open on purpose'
  }

  const readAgain = (): Promise<void> =>
    refresh.run(async () => {
      await call('GET /api/schema', { refresh: true })
      location.reload()
    })

  return (
    <Page
      title="Tables"
      intro="A protected table gives no rows without an allow, on any function. Other tables are open until a strategy closes them."
      actions={
        <button type="button" disabled={refresh.busy} onClick={readAgain}>
          Read the schema again
        </button>
      }
    >
      {refresh.error && <Failure error={refresh.error} />}
      {policy.tenant && <p>{describeTenant(policy.tenant)}</p>}
      {policy.checkReferences && <p>A write may only refer to rows that its user may read.</p>}
      <div className="toolbar">
        <Search
          label="Search, or type a prefix*"
          value={search}
          onChange={(search) => setParams({ search, name: search ? name : undefined })}
        />
      </div>
      {shown.length > 0 ? (
        <Table
          label="List of tables"
          items={shown}
          keyOf={(table) => table}
          columns={{
            Table: (table) => <span className="name">{table}</span>,
            Protection: (table) => <Protection table={table} />,
            Rights: rightsOn,
            ...((policy.follows ?? policy.openTables) && { Notes: notesOn }),
          }}
        />
      ) : search ? (
        <NoMatch />
      ) : (
        <Empty icon="database" title="The database has no tables" />
      )}
    </Page>
  )
}
