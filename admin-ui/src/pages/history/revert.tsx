import { useMemo, type ReactNode } from 'react'
import { ChangeList } from '../../controls/change-list'
import { Dialog } from '../../controls/dialog'
import { Notice } from '../../controls/layout'
import { applyChanges, type Change } from '../../draft/changes'
import { edit, useDraft } from '../../draft/draft'
import { t } from '../../i18n/t'
import { go, hrefOf } from '../../shell/router'
import { someOf } from '../../shell/words'
import { planRevert } from './revert-plan'

interface Props {
  older: readonly Change[]
  onClose(): void
}

export function RevertDialog({ older, onClose }: Props): ReactNode {
  const { policy } = useDraft()
  const { changes, changedSince, inUse } = useMemo(() => planRevert(policy, older), [policy, older])
  return (
    <Dialog
      title={t('Revert in your draft?')}
      action={changes.length > 0 ? t('Add to my draft') : undefined}
      wide
      onClose={onClose}
      onSubmit={() => {
        edit((current) => applyChanges(current, changes).policy)
        go(hrefOf('review'))
      }}
    >
      {changedSince.length > 0 && (
        <>
          <Notice tone="warning">
            {t('These were changed again later, so they stay as they are now.')}
          </Notice>
          <ChangeList changes={changedSince} />
        </>
      )}
      {inUse.length > 0 && (
        <Notice tone="warning">
          {t('Other entries still use {{names}}, so they are not removed.', {
            names: someOf(inUse.map(({ name }) => name)),
          })}
        </Notice>
      )}
      {changes.length > 0 ? (
        <>
          <p>{t('This goes into your draft. All later changes are kept.')}</p>
          <ChangeList changes={changes} />
        </>
      ) : (
        <p>{t('There is nothing left to revert.')}</p>
      )}
    </Dialog>
  )
}
