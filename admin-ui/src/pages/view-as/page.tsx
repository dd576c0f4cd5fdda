import type { ReactNode } from 'react'
import { TYPING_MS, useApi } from '../../api/use-api'
import { CircumstanceFields, useCircumstances } from '../../controls/circumstances'
import { Field } from '../../controls/field'
import { Empty, Page } from '../../controls/layout'
import { Picker } from '../../controls/pickers'
import { Result, Waiting } from '../../controls/result'
import { UserPicker } from '../../controls/user-picker'
import { changedTable } from '../../draft/changes'
import { useDraft } from '../../draft/draft'
import { namesOf } from '../../draft/records'
import { useUsableDraft } from '../../draft/usable-draft'
import { t } from '../../i18n/t'
import { useAppInfo, useTable } from '../../shell/app-info'
import { setParams, useParams } from '../../shell/router'
import { Comparison } from './comparison'
import { Reasons } from './reasons'

export function ViewAsPage(): ReactNode {
  const { policy, live, changes } = useDraft()
  const { tables } = useAppInfo()
  const { draft, ready, notice } = useUsableDraft()
  const changed = useTable(draft && changedTable(draft, changes))
  const circumstances = useCircumstances()
  const functions = namesOf({ ...live.policy.functions, ...policy.functions })
  const {
    user,
    table = changed?.name,
    function: target = functions.length === 1 ? functions[0] : undefined,
  } = useParams()
  const input =
    user && target ? { userId: user, function: target, table, draft, ...circumstances } : undefined
  const view = useApi('POST /api/view-as', ready ? input : undefined, {
    delay: TYPING_MS,
    refreshOn: live.revision,
  })
  const governed = view.data?.tables ?? []
  const others = tables.map(({ name }) => name).filter((name) => !governed.includes(name))

  return (
    <Page
      title={t('View as')}
      intro={t(
        'See the rows and masks that a user gets. Unsaved changes show beside the live policy.',
      )}
    >
      <div className="filters">
        <Field label={t('User')}>
          <UserPicker value={user} onChange={(user) => setParams({ user })} />
        </Field>
        <Field label={t('Function')}>
          <Picker
            placeholder={t('Choose a function')}
            options={functions}
            value={target}
            onChange={(name) => setParams({ function: name })}
          />
        </Field>
        <Field label={t('Table')}>
          <Picker
            placeholder={t('Any')}
            optional
            options={[...governed.map((value) => ({ value, detail: t('governed') })), ...others]}
            value={table ?? view.data?.preview?.table}
            onChange={(table) => setParams({ table })}
          />
        </Field>
        <CircumstanceFields />
      </div>
      {notice}
      {!input && (
        <Empty icon="eye" title={t('Choose a user and a function')}>
          <p>{t('Nothing is changed, and the look is noted in the audit log.')}</p>
        </Empty>
      )}
      {input && !ready && <Waiting />}
      <Result of={view}>
        {(reply) => (
          <>
            <Comparison reply={reply} />
            <Reasons reply={reply} />
          </>
        )}
      </Result>
    </Page>
  )
}
