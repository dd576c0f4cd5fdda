import type { ReactNode } from 'react'
import { ApiError } from '../api/client'
import type { Loaded } from '../api/use-api'
import { t } from '../i18n/t'
import { Notice } from './layout'

const PROBLEMS_SHOWN = 8

export function Failure({ error, retry }: { error: Error; retry?(): void }): ReactNode {
  const [headline = ''] = error.message.split('\n')
  const all = error instanceof ApiError ? error.problems : []
  const problems = all.filter(({ message }) => !headline.includes(message))
  return (
    <Notice tone="error">
      <p>
        {all.length > 0 ? headline : error.message}{' '}
        {retry && all.length === 0 && (
          <button type="button" className="link" onClick={retry}>
            {t('Try again')}
          </button>
        )}
      </p>
      {problems.slice(0, PROBLEMS_SHOWN).map(({ path, message }) => (
        <p key={path + message}>
          {path && <code>{path}</code>} {message}
        </p>
      ))}
      {problems.length > PROBLEMS_SHOWN && (
        <p>{t('And {{rest}} more.', { rest: problems.length - PROBLEMS_SHOWN })}</p>
      )}
    </Notice>
  )
}

export function Waiting({ children = t('Loading…') }: { children?: ReactNode }): ReactNode {
  return <p className="waiting">{children}</p>
}

interface Props<T> {
  of: Loaded<T>
  waiting?: string
  /** The draft is still being checked, and a field may be about to show the same error. */
  holdError?: boolean
  children(data: T): ReactNode
}

/** Shows an answer, dimmed while a newer one is on its way, or its error. */
export function Result<T>({ of, waiting, holdError, children }: Props<T>): ReactNode {
  if (of.error && !of.loading && !holdError) return <Failure error={of.error} retry={of.reload} />
  if (of.data === undefined) return (of.loading || of.error) && <Waiting>{waiting}</Waiting>
  return (
    <div className="result stack" aria-busy={of.loading}>
      {children(of.data)}
    </div>
  )
}
