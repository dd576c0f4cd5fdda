import type { ReactNode } from 'react'
import { useApi } from '../api/use-api'
import { ChangeList } from '../controls/change-list'
import { EntryLink } from '../controls/entry-link'
import { Badge, Card, Empty, Muted, Notice, Page } from '../controls/layout'
import { Failure, Result } from '../controls/result'
import { useFirst } from '../controls/use-first'
import { withoutChange, type Change } from '../draft/changes'
import { edit, keepMine, useDraft } from '../draft/draft'
import { entryAt, useProblems } from '../draft/problems'
import { keyOf, NOUNS } from '../draft/sections'
import { useUsableDraft } from '../draft/usable-draft'
import { plural, t } from '../i18n/t'
import { FindingList } from './findings/finding-list'
import { ImpactCard } from './impact'
import { SaveForm } from './save-form'

function ProblemList(): ReactNode {
  const { policy } = useDraft()
  const { all, error, recheck } = useProblems()
  const [shown, more] = useFirst(all, 10)
  if (error) return <Failure error={error} retry={recheck} />
  if (all.length === 0) return null
  return (
    <Card title={t('Problems')}>
      <ul className="divided">
        {shown.map(({ keys, path, message }, index) => {
          const entry = entryAt(policy, keys)
          return (
            <li key={index}>
              {entry ? (
                <>
                  <Muted>{NOUNS[entry.section]}</Muted> <EntryLink {...entry} />
                </>
              ) : (
                <code>{path}</code>
              )}
              <p className="field-error">{message}</p>
            </li>
          )
        })}
      </ul>
      {more}
    </Card>
  )
}

function NewFindings(): ReactNode {
  const { live } = useDraft()
  const { draft, ready } = useUsableDraft()
  const changes = useApi('POST /api/findings/new', draft && { policy: draft }, {
    refreshOn: live.revision,
  })
  return (
    <Card title={t('New findings')}>
      {!draft && (
        <Muted>
          {ready ? t('The draft is analysed once it has no problems.') : t('Checking the draft…')}
        </Muted>
      )}
      <Result of={changes} waiting={t('Analysing the draft…')}>
        {({ added, resolved }) => (
          <>
            {added.length > 0 ? (
              <FindingList findings={added} first={5} />
            ) : (
              <Notice tone="good">{t('The draft brings no new findings.')}</Notice>
            )}
            {resolved.length > 0 && (
              <Muted>
                {plural(
                  resolved.length,
                  'It resolves {{count}} finding of the live policy.',
                  'It resolves {{count}} findings of the live policy.',
                )}
              </Muted>
            )}
          </>
        )}
      </Result>
    </Card>
  )
}

function ChangeActions({ change }: { change: Change }): ReactNode {
  const isConflict = useDraft().conflicts.includes(keyOf(change))
  return (
    <div className="row">
      {isConflict && (
        <>
          <Badge tone="warning">{t('Someone else changed this too')}</Badge>
          <button type="button" className="small" onClick={() => keepMine(change)}>
            {t('Keep mine')}
          </button>
        </>
      )}
      <button
        type="button"
        className={isConflict ? 'small' : 'small quiet'}
        onClick={() => edit((policy) => withoutChange(policy, change))}
      >
        {isConflict ? t('Take theirs') : t('Revert')}
        <span className="unseen"> {change.name}</span>
      </button>
    </div>
  )
}

export function ReviewPage(): ReactNode {
  const { changes, conflicts, live } = useDraft()
  const isConflict = (change: Change): number => Number(conflicts.includes(keyOf(change)))
  return (
    <Page
      title={t('Review')}
      intro={t(
        'What your draft changes in revision {{revision}}. Nobody is affected until you save.',
        { revision: live.revision },
      )}
    >
      <ProblemList />
      {changes.length === 0 ? (
        <Empty icon="check" title={t('No unsaved changes')} />
      ) : (
        <div className="editor">
          <div className="stack">
            <ImpactCard />
            <NewFindings />
            <Card title={plural(changes.length, '{{count}} change', '{{count}} changes')}>
              <ChangeList
                linked
                changes={changes.toSorted((a, b) => isConflict(b) - isConflict(a))}
                actions={(change) => <ChangeActions change={change} />}
              />
            </Card>
          </div>
          <SaveForm />
        </div>
      )}
    </Page>
  )
}
