import { useState, type ReactNode } from 'react'
import { call } from '../../api/client'
import { useAction } from '../../api/use-action'
import { useApi } from '../../api/use-api'
import { ChangeList } from '../../controls/change-list'
import { Dialog } from '../../controls/dialog'
import { Card } from '../../controls/layout'
import { Failure, Result } from '../../controls/result'
import type { Change } from '../../draft/changes'
import { moveOnto, useDraft } from '../../draft/draft'
import { catchUp } from '../../draft/sync'
import { t } from '../../i18n/t'
import { setParams } from '../../shell/router'
import { announce } from '../../shell/toast'
import { timeOf } from '../../shell/words'
import { RevertDialog } from './revert'
import { ExportLinks } from './transfer'

function RollBack({ to, onClose }: { to: number; onClose(): void }): ReactNode {
  const { revision } = useDraft().live
  const detail = useApi('GET /api/history/:revision', { revision: to, against: revision })
  const rolling = useAction()

  async function rollBack(): Promise<void> {
    const saved = await call('POST /api/rollback', { to, revision }).catch(
      async (error: unknown) => {
        // If someone else saved first, the differences shown are then those from their revision.
        await catchUp()
        throw error
      },
    )
    onClose()
    moveOnto(saved)
    setParams({ revision: undefined })
    announce(t('Rolled back. Revision {{revision}} is live.', { revision: saved.revision }))
  }

  return (
    <Dialog
      title={t('Roll back to revision {{revision}}?', { revision: to })}
      action={t('Roll back')}
      wide
      disabled={detail.loading || rolling.busy}
      onClose={onClose}
      onSubmit={() => rolling.run(rollBack)}
    >
      <p>{t('These changes take effect at once, as a new revision. The history loses nothing.')}</p>
      {rolling.error && <Failure error={rolling.error} />}
      <Result of={detail}>{({ changes }) => <ChangeList changes={changes} />}</Result>
    </Dialog>
  )
}

export function RevisionCard({ revision }: { revision: number }): ReactNode {
  const { live } = useDraft()
  const detail = useApi('GET /api/history/:revision', { revision })
  const [rollingBack, setRollingBack] = useState(false)
  const [reverting, setReverting] = useState<readonly Change[]>()
  const actions = detail.data && (
    <div className="row">
      {revision < live.revision && <ExportLinks revision={revision} />}
      {revision > 1 && (
        <button type="button" className="small" onClick={() => setReverting(detail.data?.changes)}>
          {t('Revert this revision')}
        </button>
      )}
      {revision < live.revision && (
        <button type="button" className="small primary" onClick={() => setRollingBack(true)}>
          {t('Roll back to this')}
        </button>
      )}
    </div>
  )
  return (
    <Card title={t('Revision {{revision}}', { revision })} actions={actions}>
      <Result of={detail}>
        {({ author, savedAt, comment, changes }) => (
          <>
            <p>
              {comment}
              <small className="below">
                {t('Saved by {{author}} on {{time}}', {
                  author: String(author),
                  time: timeOf(savedAt),
                })}
              </small>
            </p>
            <ChangeList
              changes={changes}
              actions={(change) =>
                revision > 1 && (
                  <button
                    type="button"
                    className="small quiet"
                    onClick={() => setReverting([change])}
                  >
                    {t('Revert')}
                    <span className="unseen"> {change.name}</span>
                  </button>
                )
              }
            />
          </>
        )}
      </Result>
      {reverting && <RevertDialog older={reverting} onClose={() => setReverting(undefined)} />}
      {rollingBack && <RollBack to={revision} onClose={() => setRollingBack(false)} />}
    </Card>
  )
}
