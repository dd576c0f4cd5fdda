import { useState, type ReactNode } from 'react'
import type { Finding, Progress } from '../../api/types'
import { Select } from '../../controls/choices'
import { Empty, Muted, NoMatch, Page, Search } from '../../controls/layout'
import { Result } from '../../controls/result'
import { useDraft } from '../../draft/draft'
import { useUsableDraft } from '../../draft/usable-draft'
import { setParams, useParams } from '../../shell/router'
import { count, matches, number } from '../../shell/words'
import { FindingList, KINDS } from './finding-list'
import { useFindings } from './use-findings'

function Running({ progress }: { progress: Progress | undefined }): ReactNode {
  return (
    <div className="card stack">
      <div className="spread">
        <span>
          {progress?.phase === 'instances'
            ? 'Trying real users and rows…'
            : 'Comparing strategies…'}
        </span>
        {progress && (
          <Muted>
            {number(progress.done)} of {number(progress.total)}
          </Muted>
        )}
      </div>
      <progress aria-label="Analysis" value={progress?.done} max={progress?.total} />
    </div>
  )
}

function Found({ findings, scope }: { findings: readonly Finding[]; scope: string }): ReactNode {
  const { search = '', kind = '' } = useParams()
  if (findings.length === 0) {
    return (
      <Empty icon="check" title="No findings">
        <p>Nothing was found in {scope}.</p>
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
        finding.table,
        ...finding.paths.flat().map(({ name }) => name),
      ),
  )
  return (
    <>
      <div className="toolbar">
        <Search
          label="Search findings"
          value={search}
          onChange={(search) => setParams({ search })}
        />
        <Select
          label="Kind"
          choices={{
            '': 'Every kind',
            ...(kind && { [kind]: 'None of this kind' }),
            ...Object.fromEntries(kinds),
          }}
          value={kind}
          onChange={(kind) => setParams({ kind })}
        />
        <Muted>
          {count(warning.length, 'warning')} and {count(note.length, 'note')} in {scope}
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
  const scope = `${draft ? 'your draft' : 'the live policy'}${instances ? ', tried on real users and rows' : ''}`
  const action =
    instances && analysis.loading
      ? { label: 'Stop', run: () => setInstances(false) }
      : instances
        ? { label: 'Run again', run: analysis.reload }
        : { label: 'Try real users and rows too', run: () => setInstances(true) }
  return (
    <Page
      title="Findings"
      intro="Strategies that contradict each other, do nothing, or leave data open elsewhere."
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
