import type { ReactNode } from 'react'
import { EntryLink } from '../controls/entry-link'
import type { IconName } from '../controls/icon'
import { Empty, Muted, NoMatch, Search, StateDot } from '../controls/layout'
import { Table } from '../controls/table'
import { useDraft } from '../draft/draft'
import { useProblems } from '../draft/problems'
import { byName } from '../draft/records'
import { entriesOf, keyOf, type Entry } from '../draft/sections'
import { t } from '../i18n/t'
import { setParams, useParams } from '../shell/router'
import { matches, number } from '../shell/words'
import type { NamedSection } from './entry-page'

interface Props<S extends NamedSection> {
  section: S
  /** In the plural and in lower case. */
  noun: string
  icon: IconName
  /** What to do while there is no entry at all. */
  advice: string
  columns: Readonly<Record<string, (entry: Entry<S>, name: string) => ReactNode>>
  filters?: ReactNode
  keep?(entry: Entry<S>): boolean
}

function textsOf(value: unknown): string[] {
  return typeof value === 'object' && value
    ? Object.values(value).flatMap(textsOf)
    : [String(value)]
}

export function EntryList<S extends NamedSection>(props: Props<S>): ReactNode {
  const { section, noun, keep } = props
  const { policy, changes } = useDraft()
  const { byEntry } = useProblems()
  const { search = '' } = useParams()
  const all = Object.entries(entriesOf(policy, section))
  if (all.length === 0) {
    return (
      <Empty icon={props.icon} title={t('No {{noun}} yet', { noun })}>
        <p>{props.advice}</p>
      </Empty>
    )
  }

  type Row = [name: string, entry: Entry<S>]
  const changed = new Set(changes.map(keyOf))
  const rows = all
    .filter(
      ([name, entry]) =>
        (keep?.(entry) ?? true) && (!search || matches(search, name, ...textsOf(entry))),
    )
    .sort(([a], [b]) => byName(a, b))
  const nameCell = ([name]: Row): ReactNode => {
    const key = keyOf({ section, name })
    return (
      <span className="name">
        <EntryLink section={section} name={name} />
        <StateDot changed={changed.has(key)} faulty={byEntry.has(key)} />
      </span>
    )
  }
  const columns = Object.entries(props.columns).map(
    ([heading, cell]) => [heading, ([name, entry]: Row) => cell(entry, name)] as const,
  )
  return (
    <>
      <div className="toolbar">
        <Search
          label={t('Search {{noun}}', { noun })}
          value={search}
          onChange={(search) => setParams({ search })}
        />
        {props.filters}
        <Muted>
          {rows.length < all.length &&
            t('{{shown}} of {{all}}', { shown: number(rows.length), all: number(all.length) })}
        </Muted>
      </div>
      {rows.length === 0 ? (
        <NoMatch />
      ) : (
        <Table
          label={t('List of {{noun}}', { noun })}
          items={rows}
          first={50}
          keyOf={([name]) => name}
          columns={{ [t('Name')]: nameCell, ...Object.fromEntries(columns) }}
        />
      )}
    </>
  )
}
