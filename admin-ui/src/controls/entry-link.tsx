import type { ReactNode } from 'react'
import type { Effect } from '../api/types'
import { keyOf, NOUNS, type EntryId } from '../draft/sections'
import { t } from '../i18n/t'
import { hrefOfEntry } from '../shell/router'
import { Icon, type IconName } from './icon'
import { useFirst } from './use-first'

export function EntryLink({ tabIndex, ...entry }: EntryId & { tabIndex?: number }): ReactNode {
  return (
    entry.name && (
      <a className="entry" title={entry.name} href={hrefOfEntry(entry)} tabIndex={tabIndex}>
        {entry.name}
      </a>
    )
  )
}

interface LinksProps {
  entries: readonly EntryId[]
  /** Leaves out what kind of entry each is. */
  bare?: boolean
}

export function EntryLinks({ entries, bare }: LinksProps): ReactNode {
  const [shown, more] = useFirst(entries, 12)
  return (
    <div className="chips">
      {shown.map((entry) => (
        <a key={keyOf(entry)} className="chip" href={hrefOfEntry(entry)}>
          {!bare && <small>{NOUNS[entry.section]}</small>} <span>{entry.name}</span>
        </a>
      ))}
      {more}
    </div>
  )
}

export const EFFECT_ICONS: Record<Effect, IconName> = {
  allow: 'check',
  restrict: 'funnel',
  deny: 'ban',
}

const EFFECT_WORDS: Record<Effect, string> = {
  allow: t('allow'),
  restrict: t('restrict'),
  deny: t('deny'),
}

export function EffectBadge({ effect }: { effect: Effect }): ReactNode {
  return (
    <span className={`badge ${effect}`}>
      <Icon name={EFFECT_ICONS[effect]} />
      {EFFECT_WORDS[effect]}
    </span>
  )
}
