import type { KeyboardEvent, ReactNode } from 'react'
import type { Effect, Strategy } from '../../api/types'
import { EFFECT_ICONS, EffectBadge, EntryLink } from '../../controls/entry-link'
import { Icon } from '../../controls/icon'
import { Muted, NoMatch, Scroller, Search } from '../../controls/layout'
import { Picker } from '../../controls/pickers'
import { useFirst } from '../../controls/use-first'
import { ACTIONS, describeCallers, describeUserSet } from '../../draft/describe'
import { useDraft } from '../../draft/draft'
import { byName, namesOf, optionsOf, own } from '../../draft/records'
import { hrefOf, setParams, useParams } from '../../shell/router'
import { matches } from '../../shell/words'
import { lacksFunction, strategiesBySet } from './matrix-model'

const LINES_IN_CELL = 4
const EFFECTS = Object.keys(EFFECT_ICONS) as Effect[]
const MOVES: Record<string, [down: number, right: number]> = {
  ArrowUp: [-1, 0],
  ArrowDown: [1, 0],
  ArrowLeft: [0, -1],
  ArrowRight: [0, 1],
}

function Line({ effect, right, actions = [...ACTIONS], when }: Strategy): ReactNode {
  const letters = ACTIONS.filter((action) => actions.includes(action)).map((action) =>
    action.charAt(0),
  )
  return (
    <span className={`grant ${effect}`} title={`${effect} ${right}: ${actions.join(', ')}`}>
      <Icon name={EFFECT_ICONS[effect]} />
      <span className="unseen">{effect}</span>
      <span>{right}</span>
      {when && <Icon name="clock" />}
      {letters.length < ACTIONS.length && <small>{letters.join('')}</small>}
    </span>
  )
}

/** Counted by effect, so that a deny is never out of sight. */
function Rest({ strategies }: { strategies: readonly Strategy[] }): ReactNode {
  return (
    <span className="rest">
      and
      {[...Map.groupBy(strategies, ({ effect }) => effect)].map(([effect, { length }]) => (
        <span key={effect} className={`grant ${effect}`} title={`${length} more: ${effect}`}>
          <Icon name={EFFECT_ICONS[effect]} />
          {length} <span className="unseen">more: {effect}</span>
        </span>
      ))}
    </span>
  )
}

function Cell({
  strategies,
  isClosed,
}: {
  strategies: readonly Strategy[]
  isClosed: boolean
}): ReactNode {
  // A strategy made for this very function shows in any case: it is likely a mistake.
  const shown = isClosed
    ? strategies.filter(({ functions }) => !functions.includes('*'))
    : strategies
  const lines = shown.length > LINES_IN_CELL ? LINES_IN_CELL - 1 : LINES_IN_CELL
  return (
    <>
      {isClosed && <Muted>Can’t call</Muted>}
      {!isClosed && shown.length === 0 && (
        <Muted>
          –<span className="unseen">No strategy</span>
        </Muted>
      )}
      {shown.slice(0, lines).map((strategy, index) => (
        <Line key={index} {...strategy} />
      ))}
      {shown.length > lines && <Rest strategies={shown.slice(lines)} />}
    </>
  )
}

/** The matrix is one stop for Tab, and the arrow keys move inside it. */
function move(event: KeyboardEvent<HTMLTableElement>): void {
  const step = MOVES[event.key]
  const cell = (event.target as Element).closest<HTMLTableCellElement>('td, th')
  if (!step || !cell || event.altKey) return
  const { rowIndex } = cell.parentElement as HTMLTableRowElement
  event.currentTarget.rows[rowIndex + step[0]]?.cells[cell.cellIndex + step[1]]
    ?.querySelector('a')
    ?.focus()
  event.preventDefault()
}

export function Matrix(): ReactNode {
  const { policy } = useDraft()
  const { sets: setSearch = '', functions: functionSearch = '', table } = useParams()
  const bySet = strategiesBySet(policy, table)
  const allSets = optionsOf(policy.userSets, describeUserSet).filter(
    ({ value }) => matches(setSearch, value) && (!table || bySet.has(value)),
  )
  const [sets, moreSets] = useFirst(allSets, 30)
  const [functions, moreFunctions] = useFirst(
    namesOf(policy.functions).filter((name) => matches(functionSearch, name)),
    20,
  )
  const callers = (name: string): string => describeCallers(own(policy.functions, name))
  const tables = [...new Set(Object.values(policy.rights ?? {}).map(({ table }) => table))].sort(
    byName,
  )

  return (
    <>
      <div className="toolbar">
        <Search
          label="Search user sets"
          value={setSearch}
          onChange={(sets) => setParams({ sets })}
        />
        <Search
          label="Search functions"
          value={functionSearch}
          onChange={(functions) => setParams({ functions })}
        />
        <Picker
          label="Table"
          placeholder="Any table"
          optional
          options={tables}
          value={table}
          onChange={(table) => setParams({ table })}
        />
        {moreFunctions && <span className="muted">Functions: {moreFunctions}</span>}
      </div>
      {sets.length === 0 || functions.length === 0 ? (
        <NoMatch />
      ) : (
        <Scroller label="User sets by function">
          <table className="matrix" onKeyDown={move}>
            <thead>
              <tr>
                <th scope="col">User set</th>
                {functions.map((name) => (
                  <th key={name} scope="col">
                    <EntryLink section="functions" name={name} tabIndex={-1} />
                    <small className="below" title={`May be called by: ${callers(name)}`}>
                      {callers(name)}
                    </small>
                  </th>
                ))}
              </tr>
            </thead>
            <tbody>
              {sets.map(({ value: userSet, detail }, row) => {
                const lacks = lacksFunction(policy, userSet)
                return (
                  <tr key={userSet}>
                    <th scope="row">
                      <EntryLink section="userSets" name={userSet} tabIndex={-1} />
                      <small className="below clamp">{detail}</small>
                    </th>
                    {functions.map((name, column) => (
                      <td key={name} className={lacks(name) ? 'closed' : undefined}>
                        <a
                          href={hrefOf('strategies', { userSet, function: name })}
                          tabIndex={row + column === 0 ? 0 : -1}
                        >
                          <Cell
                            isClosed={lacks(name)}
                            strategies={
                              bySet
                                .get(userSet)
                                ?.filter(
                                  ({ functions }) =>
                                    functions.includes(name) || functions.includes('*'),
                                ) ?? []
                            }
                          />
                        </a>
                      </td>
                    ))}
                  </tr>
                )
              })}
            </tbody>
          </table>
          {moreSets}
        </Scroller>
      )}
      <div className="legend">
        <span className="row">
          {EFFECTS.map((effect) => (
            <EffectBadge key={effect} effect={effect} />
          ))}
        </span>
        <span>
          <b>R C U D</b> only read, create, update, delete
        </span>
        <span>
          <Icon name="clock" /> under conditions
        </span>
        <span>
          <b>Can’t call</b> unless by another role
        </span>
      </div>
    </>
  )
}
