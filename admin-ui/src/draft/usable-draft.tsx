import type { ReactNode } from 'react'
import type { Policy } from '../api/types'
import { Notice } from '../controls/layout'
import { plural, t } from '../i18n/t'
import { hrefOf } from '../shell/router'

import { useDraft } from './draft'
import { useProblems } from './problems'

interface UsableDraft {
  /** Absent if nothing is unsaved, or if the draft has problems. */
  readonly draft?: Policy
  /** False while it is not known yet whether the draft has problems. */
  readonly ready: boolean
  /** Says that the draft was left out, if it was. */
  readonly notice: ReactNode
}

export function useUsableDraft(): UsableDraft {
  const { policy, changes } = useDraft()
  const { all, checking } = useProblems()
  if (changes.length === 0 || checking) return { ready: changes.length === 0, notice: null }
  if (all.length === 0) return { draft: policy, ready: true, notice: null }
  const notice = (
    <Notice tone="warning">
      {t('This is the live policy only, since the draft is not valid.')}{' '}
      <a href={hrefOf('review')}>{plural(all.length, '{{count}} problem', '{{count}} problems')}</a>
    </Notice>
  )
  return { ready: true, notice }
}
