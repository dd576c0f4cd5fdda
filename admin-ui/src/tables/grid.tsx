// Who may do what to one table: user sets by action, each cell in words.
import { useState, type KeyboardEvent, type ReactNode } from 'react'
import type { Action } from '../api/types'
import { EFFECT_ICONS, EntryLink } from '../controls/entry-link'
import { Icon } from '../controls/icon'
import { Muted, Scroller, Search } from '../controls/layout'
import { useFirst } from '../controls/use-first'
import {
  ACTION_LABELS,
  ACTIONS,
  describeFunctions,
  describeUserSet,
  describeWhen,
} from '../draft/describe'
import { useDraft } from '../draft/draft'
import { own } from '../draft/records'
import { t } from '../i18n/t'
import { useAppInfo } from '../shell/app-info'
import { setParams, useParams } from '../shell/router'
import { listOf, matches, someOf } from '../shell/words'
import type { Target } from '../sql/clauses'
import { audiencesOf, widerSets, type Audience } from './audiences'
import { CellDialog } from './cell-dialog'
import type { Cell } from './cell-edits'
import { describeRows } from './rule-words'
import { bearsOn, closureOf, rulesOn, type Closure, type Rule } from './rules'
import type { Status } from './status'

const ROWS_AT_FIRST = 15
const LINES_OF_EFFECT = 3
const EFFECTS = ['allow', 'restrict', 'deny'] as const
const MOVES: Record<string, [down: number, right: number]> = {
  ArrowUp: [-1, 0],
  ArrowDown: [1, 0],
  ArrowLeft: [0, -1],
  ArrowRight: [0, 1],
}

/** The cells are one stop for Tab, and the arrow keys move among them. */
function move(event: KeyboardEvent<HTMLTableElement>): void {
  const step = MOVES[event.key]
  const cell = (event.target as Element).closest<HTMLTableCellElement>('td, th')
  if (!step || !cell || event.altKey) return
  const { rowIndex } = cell.parentElement as HTMLTableRowElement
  event.currentTarget.rows[rowIndex + step[0]]?.cells[cell.cellIndex + step[1]]
    ?.querySelector<HTMLElement>('button, a')
    ?.focus()
  event.preventDefault()
}

function Line({
  rule,
  target,
  userSet,
}: {
  rule: Rule
  target: Target
  userSet: string
}): ReactNode {
  const { strategy, right } = rule
  const { effect, functions, when } = strategy
  const notes = [
    effect === 'allow' &&
      right.columns &&
      t('only {{columns}}', { columns: someOf(right.columns) }),
    !functions.includes('*') && t('on {{functions}}', { functions: describeFunctions(functions) }),
    when && describeWhen(when),
    strategy.userSet !== userSet && t('as one of {{userSet}}', { userSet: strategy.userSet }),
  ].filter(Boolean)
  return (
    <span className={`grant ${effect}`}>
      <Icon name={EFFECT_ICONS[effect]} />
      <span>
        {describeRows(rule, target)}
        {notes.length > 0 && <small className="below">{notes.join(' · ')}</small>}
      </span>
    </span>
  )
}

/** What a user gets where no allow is theirs. */
function fallbackOf(
  { standing, parents, walled }: Status,
  action: Action,
  closure: Closure,
): string {
  if (closure === 'all') return t('No rows')
  if (closure === 'some') return t('Open on some functions')
  if (standing !== 'follows') return walled ? t('Their tenant’s rows') : t('All rows')
  const values = { tables: listOf(parents) }
  return action === 'read'
    ? t('Rows of the {{tables}} they read', values)
    : t('As {{tables}} lets them', values)
}

interface LinesProps {
  rules: readonly Rule[]
  fallback: string
  closure: Closure
  target: Target
  userSet: string
}

/** Each effect has lines of its own, so that a deny is never out of sight. */
function Lines({ rules, fallback, closure, ...line }: LinesProps): ReactNode {
  const byEffect = Map.groupBy(rules, ({ strategy }) => strategy.effect)
  return (
    <>
      {(closure !== 'all' || !byEffect.has('allow')) && (
        <span className={closure === 'all' ? 'muted' : undefined}>{fallback}</span>
      )}
      {EFFECTS.flatMap((effect) => {
        const all = byEffect.get(effect) ?? []
        const rest = all.length - LINES_OF_EFFECT
        return [
          ...all
            .slice(0, LINES_OF_EFFECT)
            .map((rule) => <Line key={`rule ${rule.name}`} rule={rule} {...line} />),
          rest > 0 && <small key={effect}>{t('And {{rest}} more.', { rest })}</small>,
        ]
      })}
    </>
  )
}

export function Grid({ status }: { status: Status }): ReactNode {
  const { session, tables } = useAppInfo()
  const { policy } = useDraft()
  const { search = '' } = useParams()
  const [editing, setEditing] = useState<Cell>()
  const { name: table, columns } = status.table
  const target = { dialect: session.dialect, table, columns, tables }
  const rules = rulesOn(policy, table)
  const named = new Set(rules.map(({ strategy }) => strategy.userSet))
  const all = audiencesOf(policy)
  const found = all
    .filter(({ name, set }) => matches(search, name, describeUserSet(set)))
    .sort((a, b) => Number(named.has(b.name)) - Number(named.has(a.name)))
  const [shown, more] = useFirst(found, ROWS_AT_FIRST)
  const actions = ACTIONS.map((action) => ({ action, closure: closureOf(policy, table, action) }))

  function rowOf(audience: Audience, row: number): ReactNode {
    const { name, set } = audience
    const sets = widerSets(policy, audience).add(name)
    const theirs = rules.filter(({ strategy }) => sets.has(strategy.userSet))
    const isAllowed = (action: Action): boolean =>
      actions.some((each) => each.action === action && each.closure !== 'all') ||
      theirs.some((rule) => rule.strategy.effect === 'allow' && bearsOn(rule, action))
    const lacksRead = (action: Action): boolean =>
      (action === 'update' || action === 'delete') && isAllowed(action) && !isAllowed('read')
    return (
      <tr key={name}>
        <th scope="row">
          {own(policy.userSets, name) ? (
            <EntryLink section="userSets" name={name} tabIndex={-1} />
          ) : (
            name
          )}
          <small className="below clamp">{describeUserSet(set)}</small>
          {!own(policy.userSets, name) && <small className="below">{t('No user set yet')}</small>}
        </th>
        {actions.map(({ action, closure }, column) => (
          <td key={action}>
            <button
              type="button"
              aria-haspopup="dialog"
              tabIndex={row + column === 0 ? 0 : -1}
              onClick={() => setEditing({ table, audience, action })}
            >
              <span className="unseen">{`${name}, ${ACTION_LABELS[action]}: `}</span>
              <Lines
                rules={theirs.filter((rule) => bearsOn(rule, action))}
                fallback={
                  // Its holders may be in a set that is found by SQL, or by name.
                  closure === 'all' && !own(policy.userSets, name)
                    ? t('No allow of its own')
                    : fallbackOf(status, action, closure)
                }
                closure={closure}
                target={target}
                userSet={name}
              />
              {lacksRead(action) && <small>{t('No effect without an allow to read')}</small>}
            </button>
          </td>
        ))}
      </tr>
    )
  }

  return (
    <>
      {(all.length > ROWS_AT_FIRST || search) && (
        <div className="toolbar">
          <Search
            label={t('Search user sets')}
            value={search}
            onChange={(search) => setParams({ search })}
          />
        </div>
      )}
      <Scroller label={t('Who may do what')}>
        <table className="grid" onKeyDown={move}>
          <thead>
            <tr>
              <th scope="col">{t('User set')}</th>
              {ACTIONS.map((action) => (
                <th key={action} scope="col">
                  {ACTION_LABELS[action]}
                </th>
              ))}
            </tr>
          </thead>
          <tbody>{shown.map(rowOf)}</tbody>
        </table>
        {more}
      </Scroller>
      <Muted>
        {t(
          'Click a cell to change it. A user in several sets gets the allows of each, and the limits of each. They also need a function that they may call.',
        )}
      </Muted>
      {editing && (
        <CellDialog cell={editing} table={status.table} onClose={() => setEditing(undefined)} />
      )}
    </>
  )
}
