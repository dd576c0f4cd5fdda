// The tables and their foreign keys, coloured by status.
import type { ReactNode } from 'react'
import { Card, NoMatch, Page, Scroller, Search } from '../controls/layout'
import { useDraft } from '../draft/draft'
import { t } from '../i18n/t'
import { useAppInfo } from '../shell/app-info'
import { hrefOf, setParams, useParams } from '../shell/router'
import { matches } from '../shell/words'
import { layOut, type Place } from './diagram-layout'
import { statusesOf, type Status } from './status'
import { STANDINGS, toneOf } from './status-parts'

const BOX = { width: 164, height: 48 }
const STEP = { x: 220, y: 64 }
const MARGIN = 20

const cornerOf = ({ column, row }: Place): { left: number; top: number } => ({
  left: MARGIN + column * STEP.x,
  top: MARGIN + row * STEP.y,
})

function curve(child: Place, parent: Place): string {
  const [from, to] = [cornerOf(child), cornerOf(parent)]
  const [y1, y2, x2] = [from.top + BOX.height / 2, to.top + BOX.height / 2, to.left + BOX.width]
  // It turns in the gap beside the child, so that it crosses few boxes.
  const turn = from.left - (STEP.x - BOX.width)
  const bend = (from.left - turn) * 0.6
  return `M${from.left} ${y1}C${from.left - bend} ${y1} ${turn + bend} ${y2} ${turn} ${y2}H${x2}m7 -4l-7 4l7 4`
}

function Box({ status, place }: { status: Status; place?: Place }): ReactNode {
  const { name } = status.table
  return (
    <a
      className={`table-box ${toneOf(status)}`}
      style={{ ...BOX, ...(place && cornerOf(place)) }}
      title={name}
      href={hrefOf('tables', { name })}
    >
      <b>{name}</b> <small>{STANDINGS[status.standing]}</small>
    </a>
  )
}

function parentsOf({ table, parents }: Status): string[] {
  const all = new Set([...parents, ...table.foreignKeys.map(({ parent }) => parent)])
  return [...all].filter((name) => name !== table.name)
}

function Drawing({
  statuses,
  parents,
}: {
  statuses: readonly Status[]
  parents: ReadonlyMap<string, readonly string[]>
}): ReactNode {
  const places = layOut(parents)
  const corners = [...places.values()].map(cornerOf)
  const width = Math.max(...corners.map(({ left }) => left)) + BOX.width + MARGIN
  const height = Math.max(...corners.map(({ top }) => top)) + BOX.height + MARGIN
  return (
    <Scroller label={t('Foreign keys')}>
      <div className="diagram" style={{ width, height }}>
        <svg width={width} height={height} aria-hidden="true">
          {statuses.flatMap(({ table: { name }, parents: followed, guardedParent }) =>
            parents.get(name)?.map((parent) => {
              const [from, to] = [places.get(name), places.get(parent)]
              const tone = followed.includes(parent)
                ? 'info'
                : guardedParent?.parent === parent
                  ? 'error'
                  : undefined
              return (
                from &&
                to && <path key={`${name} ${parent}`} className={tone} d={curve(from, to)} />
              )
            }),
          )}
        </svg>
        {statuses.map((status) => (
          <Box key={status.table.name} status={status} place={places.get(status.table.name)} />
        ))}
      </div>
    </Scroller>
  )
}

export function DiagramPage(): ReactNode {
  const { tables } = useAppInfo()
  const { policy } = useDraft()
  const { search = '' } = useParams()
  const all = [...statusesOf(policy, tables).values()]
  // A search keeps the tables next to those that it finds.
  const wanted = new Set(
    all.flatMap((status) => {
      const { name } = status.table
      if (matches(search, name)) return [name, ...parentsOf(status)]
      return parentsOf(status).some((parent) => matches(search, parent)) ? [name] : []
    }),
  )
  const shown = all.filter(({ table }) => wanted.has(table.name))
  const names = new Set(shown.map(({ table }) => table.name))
  const parents = new Map(
    shown.map((status) => [status.table.name, parentsOf(status).filter((name) => names.has(name))]),
  )
  const linked = new Set(
    [...parents].flatMap(([name, above]) => (above.length > 0 ? [name, ...above] : [])),
  )
  const alone = shown.filter(({ table }) => !linked.has(table.name))
  return (
    <Page
      title={t('Diagram')}
      intro={t(
        'An arrow points from a table to its parent. It is blue where the table follows, and red where a guarded table has an open child.',
      )}
    >
      <div className="toolbar">
        <Search
          label={t('Search tables')}
          value={search}
          onChange={(search) => setParams({ search })}
        />
      </div>
      {shown.length === 0 && <NoMatch />}
      {linked.size > 0 && (
        <Drawing
          statuses={shown.filter(({ table }) => linked.has(table.name))}
          parents={new Map([...parents].filter(([name]) => linked.has(name)))}
        />
      )}
      {alone.length > 0 && (
        <Card title={t('Tables with no foreign key')}>
          <div className="row">
            {alone.map((status) => (
              <Box key={status.table.name} status={status} />
            ))}
          </div>
        </Card>
      )}
    </Page>
  )
}
