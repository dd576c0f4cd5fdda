import type { ReactNode } from 'react'
import type { AttributeRule, When } from '../api/types'
import type { Change } from '../draft/changes'
import { describeFollows, describeRule, describeWhen, type FollowEntry } from '../draft/describe'
import { isRecord, own, same } from '../draft/records'
import { keyOf, NOUNS } from '../draft/sections'
import { t } from '../i18n/t'
import { EntryLink } from './entry-link'
import { Badge, Muted } from './layout'
import { useFirst } from './use-first'

const LABELS = {
  userSet: t('user set'),
  when: t('conditions'),
  description: t('description'),
  table: t('table'),
  rows: t('rows'),
  columns: t('columns'),
  actions: t('actions'),
  effect: t('effect'),
  right: t('right'),
  role: t('role'),
  roles: t('roles'),
  functions: t('functions'),
  routes: t('routes'),
  users: t('users'),
  inherits: t('inherits'),
  rule: t('rule'),
  mask: t('mask'),
  reach: t('reach'),
  message: t('message'),
  after: t('after'),
  fill: t('fill'),
  guests: t('guests'),
  exceptRoles: t('except roles'),
  exemptRoles: t('exempt roles'),
  except: t('except'),
  column: t('column'),
  value: t('value'),
  by: t('by'),
  sql: 'SQL',
}
/** What a field means when it is left out. */
const DEFAULTS = {
  rows: t('all'),
  columns: t('all'),
  actions: t('all'),
  when: t('none'),
  reach: t('seniors'),
}

function fieldsOf(entry: unknown, section: Change['section']): Record<string, unknown> {
  if (section === 'follows')
    return entry === undefined ? {} : { by: describeFollows(entry as FollowEntry) }
  return isRecord(entry) ? entry : Array.isArray(entry) ? { roles: entry } : {}
}

function textOf(field: string, value: unknown): string | undefined {
  if (value === undefined) return own(DEFAULTS, field)
  if (field === 'rule') return describeRule(value as AttributeRule)
  if (field === 'when') return describeWhen(value as When)
  if (Array.isArray(value)) return value.join(', ')
  return typeof value === 'string' ? value : JSON.stringify(value)
}

function Fields({ section, before, after }: Change): ReactNode {
  const [old, next] = [fieldsOf(before, section), fieldsOf(after, section)]
  const fields = Object.keys({ ...old, ...next }).filter(
    (field) => !same(own(old, field), own(next, field)),
  )
  if (fields.length === 0) return null
  return (
    <dl className="difference">
      {fields.map((field) => {
        const was = before !== undefined && textOf(field, own(old, field))
        const is = after !== undefined && textOf(field, own(next, field))
        return (
          <div key={field}>
            <dt>{own(LABELS, field) ?? field}</dt>
            <dd>
              {was && <del>{was}</del>}
              {is && <ins>{is}</ins>}
            </dd>
          </div>
        )
      })}
    </dl>
  )
}

function Kind({ before, after }: Change): ReactNode {
  if (before === undefined) return <Badge tone="good">{t('Added')}</Badge>
  return after === undefined ? (
    <Badge tone="error">{t('Removed')}</Badge>
  ) : (
    <Badge tone="info">{t('Changed')}</Badge>
  )
}

interface Props {
  changes: readonly Change[]
  /** The changes are the draft's, so that their entries can be opened. */
  linked?: boolean
  actions?(change: Change): ReactNode
}

/** The entries that differ between two policies, field by field. */
export function ChangeList({ changes, linked, actions }: Props): ReactNode {
  const [shown, more] = useFirst(changes, 30)
  if (changes.length === 0) return <Muted>{t('No differences.')}</Muted>
  return (
    <>
      <ul className="divided" aria-label={t('Changes')}>
        {shown.map((change) => (
          <li key={keyOf(change)} className="lines">
            <div className="spread">
              <p>
                <Kind {...change} /> <Muted>{NOUNS[change.section]}</Muted>{' '}
                {!linked || change.after === undefined ? (
                  <b>{change.name}</b>
                ) : (
                  <EntryLink section={change.section} name={change.name} />
                )}
              </p>
              {actions?.(change)}
            </div>
            <Fields {...change} />
          </li>
        ))}
      </ul>
      {more}
    </>
  )
}
