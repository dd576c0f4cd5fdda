import type { ReactNode } from 'react'
import type { Action } from '../../api/types'
import { TYPING_MS, useApi } from '../../api/use-api'
import { Select } from '../../controls/choices'
import { CircumstanceFields, useCircumstances } from '../../controls/circumstances'
import { Field, Input } from '../../controls/field'
import { Empty, Notice, Page } from '../../controls/layout'
import { Picker } from '../../controls/pickers'
import { Result } from '../../controls/result'
import { UserPicker } from '../../controls/user-picker'

import { useDraft } from '../../draft/draft'
import { namesOf } from '../../draft/records'
import { roleNames } from '../../draft/references'
import { useUsableDraft } from '../../draft/usable-draft'
import { t } from '../../i18n/t'
import { useAppInfo, useTable } from '../../shell/app-info'
import { KEY_PREFIX, setParams, useParams } from '../../shell/router'
import { ACTION_NAMES } from '../access-change'
import { TraceResult } from './result'

const ACTION_CHOICES = { '': t('Any'), ...ACTION_NAMES }

export function TracePage(): ReactNode {
  const { policy, live } = useDraft()
  const { tables } = useAppInfo()
  const { draft, ready, notice } = useUsableDraft()
  const params = useParams()
  const { user, role, table, function: target, action = '' } = params
  const keyColumns = useTable(table)?.primaryKey ?? []
  const key = keyColumns.map((column) => [column, params[KEY_PREFIX + column] ?? ''] as const)
  const row =
    key.length > 0 && key.every(([, value]) => value) ? Object.fromEntries(key) : undefined
  const isAsked = Boolean(user ?? role ?? table ?? target)
  const query = {
    policy: draft,
    userId: user,
    role,
    function: target,
    table,
    row,
    action: (action as Action) || undefined,
    ...useCircumstances(),
  }
  const trace = useApi('POST /api/trace', isAsked && ready ? query : undefined, {
    delay: TYPING_MS,
    refreshOn: live.revision,
  })
  const picker = (label: string, name: string, options: readonly string[]): ReactNode => (
    <Field label={label}>
      <Picker
        placeholder={t('Any')}
        optional
        options={options}
        value={params[name]}
        onChange={(value) => setParams({ [name]: value })}
      />
    </Field>
  )

  return (
    <Page
      title={t('Trace')}
      intro={t(
        'Who can see this row? Why can’t this user? Fill in what you know; each field narrows the answer.',
      )}
    >
      <div className="filters long">
        {picker(
          t('Table'),
          'table',
          tables.map(({ name }) => name),
        )}
        {key.map(([column, value]) => (
          <Field key={column} label={t('Row’s {{column}}', { column })}>
            <Input
              placeholder={t('Any')}
              value={value}
              onChange={(text) => setParams({ [KEY_PREFIX + column]: text })}
            />
          </Field>
        ))}
        <Field label={t('User')}>
          <UserPicker
            placeholder={t('Anyone')}
            value={user}
            onChange={(user) => setParams({ user })}
          />
        </Field>
        {picker(t('Role'), 'role', roleNames(policy))}
        {picker(t('Function'), 'function', namesOf(policy.functions))}
        <Field label={t('Action')}>
          <Select<string>
            choices={ACTION_CHOICES}
            value={action}
            onChange={(action) => setParams({ action })}
          />
        </Field>
        <CircumstanceFields />
      </div>
      {notice}
      {draft && (
        <Notice tone="info">{t('This traces your draft, with its unsaved changes.')}</Notice>
      )}
      {!isAsked && (
        <Empty icon="search" title={t('Ask about a row, a user or a role')}>
          <p>{t('Choose a table and type a row’s key to learn who can read or change it.')}</p>
        </Empty>
      )}
      <Result of={trace}>{(data) => <TraceResult trace={data} />}</Result>
    </Page>
  )
}
