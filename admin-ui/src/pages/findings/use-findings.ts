import { useEffect, useMemo, useState } from 'react'
import { t } from '../../i18n/t'
import { ApiError, stream } from '../../api/client'
import type { Finding, FindingsRequest, Progress } from '../../api/types'
import type { Loaded } from '../../api/use-api'

interface Outcome {
  readonly progress?: Progress
  readonly data?: readonly Finding[]
  readonly error?: Error
}

async function analyze(
  request: FindingsRequest,
  signal: AbortSignal,
  report: (outcome: Outcome) => void,
): Promise<void> {
  for await (const line of stream('POST /api/findings', request, signal)) {
    if ('error' in line) throw new ApiError(line.error)
    if ('findings' in line) return report({ data: line.findings })
    report({ progress: line.progress })
  }
  throw new Error(t('The analysis broke off before its end.'))
}

/** Runs the analysis while `enabled`, and stops it when the page or the request changes. */
export function useFindings(
  { policy, instances }: FindingsRequest,
  enabled: boolean,
  revision: number,
): Loaded<readonly Finding[]> & Outcome {
  const [attempt, setAttempt] = useState(0)
  const run = useMemo(
    () => ({ request: { policy, instances }, enabled, revision, attempt }),
    [policy, instances, enabled, revision, attempt],
  )
  const [latest, setLatest] = useState<Outcome & { of?: unknown }>({})

  useEffect(() => {
    if (!run.enabled) return
    const controller = new AbortController()
    const report = (outcome: Outcome): void => {
      if (!controller.signal.aborted) setLatest({ ...outcome, of: run })
    }
    analyze(run.request, controller.signal, report).catch((error: Error) => report({ error }))
    return () => controller.abort()
  }, [run])

  const outcome: Outcome = latest.of === run ? latest : {}
  return {
    ...outcome,
    loading: !outcome.data && !outcome.error,
    reload: () => setAttempt(attempt + 1),
  }
}
