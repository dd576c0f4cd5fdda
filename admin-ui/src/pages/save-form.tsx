import { useState, type FormEvent, type ReactNode } from 'react'
import { ApiError, call } from '../api/client'
import type { Policy } from '../api/types'
import { useAction } from '../api/use-action'
import { Field, Input } from '../controls/field'
import { Card, Muted } from '../controls/layout'
import { Failure } from '../controls/result'
import { markSaved, useDraft } from '../draft/draft'
import { useProblems } from '../draft/problems'
import { catchUp } from '../draft/sync'
import { t } from '../i18n/t'
import { useAppInfo } from '../shell/app-info'
import { go, hrefOf } from '../shell/router'
import { announce } from '../shell/toast'

function download(policy: Policy): void {
  const file = new Blob([`${JSON.stringify(policy, null, 2)}\n`], { type: 'application/json' })
  const link = Object.assign(document.createElement('a'), {
    href: URL.createObjectURL(file),
    download: 'policy.json',
  })
  link.click()
  URL.revokeObjectURL(link.href)
}

export function SaveForm(): ReactNode {
  const { readOnly } = useAppInfo().session
  const { policy, live, conflicts } = useDraft()
  const problems = useProblems()
  const [comment, setComment] = useState('')
  const saving = useAction()
  const obstacle =
    problems.all.length > 0
      ? t('Mend the problems first.')
      : conflicts.length > 0 && t('Settle the conflicts first.')

  async function save(): Promise<void> {
    try {
      const saved = await call('PUT /api/policy', { policy, revision: live.revision, comment })
      markSaved(saved, policy)
      announce(t('Revision {{revision}} is live.', { revision: saved.revision }))
      go(hrefOf(''))
    } catch (error) {
      if (!(error instanceof ApiError && error.code === 'DATA_RBAC_STALE_POLICY')) throw error
      await catchUp()
      throw new Error(
        t(
          'Someone else saved first. Your changes now lie on top of theirs: look them over, then save again.',
        ),
        { cause: error },
      )
    }
  }

  function submit(event: FormEvent): void {
    event.preventDefault()
    void saving.run(save)
  }

  const downloadButton = (
    <button
      type="button"
      className={readOnly ? 'primary' : 'quiet'}
      onClick={() => download(policy)}
    >
      {t('Download the draft')}
    </button>
  )
  if (readOnly) {
    return (
      <Card title={t('Save')}>
        <Muted>
          {t('The policy is fixed in the application’s code, so it can’t be saved from here.')}
        </Muted>
        {downloadButton}
      </Card>
    )
  }
  return (
    <Card title={t('Save')}>
      <form className="stack" onSubmit={submit}>
        <Field label={t('Comment')} hint={t('It goes into the history.')}>
          <Input
            placeholder={t('Why this change?')}
            maxLength={500}
            value={comment}
            onChange={setComment}
          />
        </Field>
        {saving.error && <Failure error={saving.error} />}
        <div className="row">
          <button className="primary" disabled={Boolean(obstacle) || saving.busy}>
            {t('Save and apply')}
          </button>
          {downloadButton}
        </div>
        <Muted>{obstacle || t('It takes effect at once, and can be rolled back.')}</Muted>
      </form>
    </Card>
  )
}
