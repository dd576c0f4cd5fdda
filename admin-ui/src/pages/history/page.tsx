import type { ReactNode } from 'react'
import { call } from '../../api/client'
import type { Page as ListPage, Revision } from '../../api/types'
import { useApi } from '../../api/use-api'
import { usePages } from '../../api/use-pages'
import { Badge, Empty, Page } from '../../controls/layout'
import { Result } from '../../controls/result'
import { useDraft } from '../../draft/draft'
import { t } from '../../i18n/t'
import { useAppInfo } from '../../shell/app-info'
import { hrefOf, useParams } from '../../shell/router'
import { number, timeOf } from '../../shell/words'
import { RevisionCard } from './revision'
import { ExportLinks, ImportButton } from './transfer'

function describeSummary(summary: Revision['summary']): string {
  const { added, changed, removed } = summary
  return (
    [
      added > 0 && t('{{entries}} added', { entries: number(added) }),
      changed > 0 && t('{{entries}} changed', { entries: number(changed) }),
      removed > 0 && t('{{entries}} removed', { entries: number(removed) }),
    ]
      .filter(Boolean)
      .join(', ') || t('No changes')
  )
}

function Revisions({ first }: { first: ListPage<Revision> }): ReactNode {
  const [items, older] = usePages(first, (before) => call('GET /api/history', { before }))
  const latest = items[0]?.revision
  const chosen = Number(useParams().revision) || latest
  if (chosen === undefined) return <Empty icon="clock" title={t('Nothing has been saved yet')} />
  return (
    <div className="history">
      <nav className="card revisions" aria-label={t('Revisions')}>
        {items.map(({ revision, author, savedAt, comment, summary }) => (
          <a
            key={revision}
            href={hrefOf('history', { revision: String(revision) })}
            aria-current={revision === chosen}
          >
            <span className="spread">
              <b>{t('Revision {{revision}}', { revision })}</b>{' '}
              {revision === latest && <Badge tone="good">{t('Live')}</Badge>}
            </span>
            <span className="clamp">{comment || describeSummary(summary)}</span>
            <small className="below">
              {author} · {timeOf(savedAt)}
            </small>
          </a>
        ))}
        {older}
      </nav>
      <RevisionCard key={chosen} revision={chosen} />
    </div>
  )
}

export function HistoryPage(): ReactNode {
  const { readOnly } = useAppInfo().session
  const { live } = useDraft()
  const history = useApi('GET /api/history', readOnly ? undefined : {}, {
    refreshOn: live.revision,
  })
  return (
    <Page
      title={t('History')}
      intro={t('Every saved revision of the policy, with what it changed.')}
      actions={
        <>
          <ImportButton />
          <ExportLinks />
        </>
      }
    >
      {readOnly && (
        <Empty icon="clock" title={t('No history is kept')}>
          <p>{t('The policy is fixed in the application’s code.')}</p>
        </Empty>
      )}
      <Result of={history}>{(first) => <Revisions first={first} />}</Result>
    </Page>
  )
}
