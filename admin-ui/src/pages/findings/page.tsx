import { useState, type ReactNode } from 'react'
import type { Finding, Progress } from '../../api/types'
import { Select } from '../../controls/choices'
import { Empty, Muted, NoMatch, Page, Search } from '../../controls/layout'
import { Result } from '../../controls/result'
import { useDraft } from '../../draft/draft'
import { useUsableDraft } from '../../draft/usable-draft'
import { serverText } from '../../i18n/server-text'
import { plural, t } from '../../i18n/t'
import { setParams, useParams } from '../../shell/router'
import { matches, number } from '../../shell/words'
import { FindingList, KINDS } from './finding-list'
import { useFindings } from './use-findings'

function Running({ progress }: { progress: Progress | undefined }): ReactNode {
  return (
    <div className="card stack">
      <div className="spread">
        <span>
          {progress?.phase === 'instances'
            ? t('Trying real users and rows…')
            : t('Comparing strategies…')}
        </span>
        {progress && (
          <Muted>
            {t('{{done}} of {{total}}', {
              done: number(progress.done),
              total: number(progress.total),
            })}
          </Muted>
        )}
      </div>
      <progress aria-label={t('Analysis')} value={progress?.done} max={progress?.total} />
    </div>
  )
}

function Found({ findings, scope }: { findings: readonly Finding[]; scope: string }): ReactNode {
  const { search = '', kind = '' } = useParams()
  if (findings.length === 0) {
    return (
      <Empty icon="check" title={t('No findings')}>
        <p>{t('Nothing was found in {{scope}}.', { scope })}</p>
      </Empty>
    )
  }
  const kinds = [...Map.groupBy(findings, ({ kind }) => kind)].map(([kind, { length }]) => [
    kind,
    `${KINDS[kind]} (${number(length)})`,
  ])
  const { warning = [], note = [] } = Object.groupBy(findings, ({ severity }) => severity)
  const shown = [...warning, ...note].filter(
    (finding) =>
      (!kind || finding.kind === kind) &&
      matches(
        search,
        finding.message,
        search && serverText(finding.message),
        finding.table,
        ...finding.paths.flat().map(({ name }) => name),
      ),
  )
  return (
    <>
      <div className="toolbar">
        <Search
          label={t('Search findings')}
          value={search}
          onChange={(search) => setParams({ search })}
        />
        <Select
          label={t('Kind')}
          choices={{
            '': t('Every kind'),
            ...(kind && { [kind]: t('None of this kind') }),
            ...Object.fromEntries(kinds),
          }}
          value={kind}
          onChange={(kind) => setParams({ kind })}
        />
        <Muted>
          {t('{{warnings}} and {{notes}} in {{scope}}', {
            warnings: plural(warning.length, '{{count}} warning', '{{count}} warnings'),
            notes: plural(note.length, '{{count}} note', '{{count}} notes'),
            scope,
          })}
        </Muted>
      </div>
      {shown.length === 0 ? (
        <NoMatch />
      ) : (
        <div className="card stack">
          <FindingList findings={shown} />
        </div>
      )}
    </>
  )
}

export function FindingsPage(): ReactNode {
  const { live } = useDraft()
  const { draft, ready, notice } = useUsableDraft()
  const [instances, setInstances] = useState(false)
  const analysis = useFindings({ policy: draft, instances }, ready, live.revision)
  const policy = draft ? t('your draft') : t('the live policy')
  const scope = instances ? t('{{policy}}, tried on real users and rows', { policy }) : policy
  const action =
    instances && analysis.loading
      ? { label: t('Stop'), run: () => setInstances(false) }
      : instances
        ? { label: t('Run again'), run: analysis.reload }
        : { label: t('Try real users and rows too'), run: () => setInstances(true) }
  return (
    <Page
      title={t('Findings')}
      intro={t('Strategies that contradict each other, do nothing, or leave data open elsewhere.')}
      actions={
        <button type="button" onClick={action.run}>
          {action.label}
        </button>
      }
    >
      {notice}
      {analysis.loading ? (
        <Running progress={analysis.progress} />
      ) : (
        <Result of={analysis}>{(findings) => <Found findings={findings} scope={scope} />}</Result>
      )}
    </Page>
  )
}
