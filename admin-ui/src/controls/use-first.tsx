import { useState, type ReactNode } from 'react'
import { t } from '../i18n/t'
import { number } from '../shell/words'

/** The first items of a list that may be long, and a button for more. It keeps pages quick. */
export function useFirst<T>(items: readonly T[], step: number): [readonly T[], ReactNode] {
  const [limit, setLimit] = useState(step)
  if (items.length <= limit) return [items, null]
  return [
    items.slice(0, limit),
    <button key="more" type="button" className="quiet more" onClick={() => setLimit(limit * 3)}>
      {t('Show more ({{rest}} left)', { rest: number(items.length - limit) })}
    </button>,
  ]
}
