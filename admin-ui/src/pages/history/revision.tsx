import { useState, type ReactNode } from 'react'
import { call } from '../../api/client'
import { useAction } from '../../api/use-action'
import { useApi } from '../../api/use-api'
import { ChangeList } from '../../controls/change-list'
import { Dialog } from '../../controls/dialog'
import { Card } from '../../controls/layout'
import { Failure, Result } from '../../controls/result'
import { moveOnto, useDraft } from '../../draft/draft'
import { catchUp } from '../../draft/sync'
import { setParams } from '../../shell/router'
import { announce } from '../../shell/toast'
import { timeOf } from '../../shell/words'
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
    announce(`Rolled back. Revision ${saved.revision} is live.`)
  }

  return (
    <Dialog
      title={`Roll back to revision ${to}?`}
      action="Roll back"
      wide
      disabled={detail.loading || rolling.busy}
      onClose={onClose}
      onSubmit={() => rolling.run(rollBack)}
    >
      <p>These changes take effect at once, as a new revision. The history loses nothing.</p>
      {rolling.error && <Failure error={rolling.error} />}
      <Result of={detail}>{({ changes }) => <ChangeList changes={changes} />}</Result>
    </Dialog>
  )
}

export function RevisionCard({ revision }: { revision: number }): ReactNode {
  const { live } = useDraft()
  const detail = useApi('GET /api/history/:revision', { revision })
  const [rollingBack, setRollingBack] = useState(false)
  const actions = detail.data && revision < live.revision && (
    <div className="row">
      <ExportLinks revision={revision} />
      <button type="button" className="small primary" onClick={() => setRollingBack(true)}>
        Roll back to this
      </button>
    </div>
  )
  return (
    <Card title={`Revision ${revision}`} actions={actions}>
      <Result of={detail}>
        {({ author, savedAt, comment, changes }) => (
          <>
            <p>
              {comment}
              <small className="below">
                Saved by {author} on {timeOf(savedAt)}
              </small>
            </p>
            <ChangeList changes={changes} />
          </>
        )}
      </Result>
      {rollingBack && <RollBack to={revision} onClose={() => setRollingBack(false)} />}
    </Card>
  )
}
