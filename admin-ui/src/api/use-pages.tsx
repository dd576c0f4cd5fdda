import { useState, type ReactNode } from 'react'
import { t } from '../i18n/t'
import { messageOf } from '../shell/words'
import { announce } from '../shell/toast'
import type { Page } from './types'

/** The items of a first page and of those loaded after it, and a button for older ones. */
export function usePages<Item>(
  first: Page<Item>,
  load: (before: number) => Promise<Page<Item>>,
): [readonly Item[], ReactNode] {
  const [all, setAll] = useState({ first, page: first })
  const { items, next } = all.first === first ? all.page : first

  async function loadOlder(before: number): Promise<void> {
    try {
      const older = await load(before)
      setAll({ first, page: { items: [...items, ...older.items], next: older.next } })
    } catch (error) {
      announce(messageOf(error))
    }
  }

  const button = next !== null && (
    <button type="button" className="quiet more" onClick={() => loadOlder(next)}>
      {t('Show older')}
    </button>
  )
  return [items, button]
}
