// The policy's keys that concern all tables at once.
import type { ReactNode } from 'react'
import { call } from '../api/client'
import type { Tenant } from '../api/types'
import { useAction } from '../api/use-action'
import { Checkbox } from '../controls/choices'
import { Field } from '../controls/field'
import { Card, Page } from '../controls/layout'
import { MultiPicker, Picker } from '../controls/pickers'
import { Failure } from '../controls/result'
import { edit, useDraft } from '../draft/draft'
import { useProblems } from '../draft/problems'
import { byName, patched, unlessEmpty } from '../draft/records'
import { roleNames } from '../draft/references'
import { withPart } from '../draft/sections'
import { t } from '../i18n/t'
import { useAppInfo } from '../shell/app-info'

const TENANT = /tenant|org|company/i

function useErrorsAt(): (...path: string[]) => string[] {
  const { all } = useProblems()
  return (...path) =>
    all
      .filter(({ keys }) => path.every((key, index) => keys[index] === key))
      .map(({ message }) => message)
}

function TenantCard(): ReactNode {
  const { tables, attributes } = useAppInfo()
  const { policy } = useDraft()
  const errorsAt = useErrorsAt()
  const { tenant } = policy
  const columns = [
    ...new Set(tables.flatMap((table) => table.columns.map(({ name }) => name))),
  ].sort(byName)
  const values = attributes.filter(({ kind }) => kind !== 'list').map(({ path }) => `:user.${path}`)
  const set = (next: Tenant | undefined): void =>
    edit((policy) => patched(policy, { tenant: next }))
  const change = (fields: Partial<Tenant>): void => set(tenant && patched(tenant, fields))
  const guess = (names: string[]): string => names.find((name) => TENANT.test(name)) ?? ''
  return (
    <Card title={t('Tenants')}>
      <Checkbox
        checked={Boolean(tenant)}
        onChange={(on) => set(on ? { column: guess(columns), value: guess(values) } : undefined)}
      >
        {t('Keep each user to the rows of their own tenant')}
      </Checkbox>
      {tenant && (
        <div className="pair">
          <Field
            label={t('Tenant column')}
            hint={t('Every table that has it is walled, later ones too.')}
            errors={errorsAt('tenant', 'column')}
          >
            <Picker
              free
              options={columns}
              value={tenant.column}
              onChange={(column) => change({ column })}
            />
          </Field>
          <Field
            label={t('The user’s tenant')}
            hint={t('A user with no value gets nothing.')}
            errors={errorsAt('tenant', 'value')}
          >
            <Picker
              free
              options={values}
              value={tenant.value}
              onChange={(value) => change({ value })}
            />
          </Field>
          <Field label={t('Shared tables')} errors={errorsAt('tenant', 'except')}>
            <MultiPicker
              free
              options={tables.map(({ name }) => name)}
              values={tenant.except}
              onChange={(names) => change({ except: unlessEmpty(names) })}
            />
          </Field>
          <Field
            label={t('Roles that reach every tenant')}
            errors={errorsAt('tenant', 'exemptRoles')}
          >
            <MultiPicker
              free={!policy.roles}
              options={roleNames(policy)}
              values={tenant.exemptRoles}
              onChange={(roles) => change({ exemptRoles: unlessEmpty(roles) })}
            />
          </Field>
        </div>
      )}
    </Card>
  )
}

function ListsCard(): ReactNode {
  const { tables } = useAppInfo()
  const { policy } = useDraft()
  const errorsAt = useErrorsAt()
  const list = (part: 'protectedTables' | 'openTables'): ReactNode => (
    <MultiPicker
      free
      options={tables.map(({ name }) => name)}
      values={policy[part]}
      onChange={(names) => edit((policy) => withPart(policy, part, names))}
    />
  )
  const following = Object.entries(policy.follows ?? {})
  const keepFollowing = (names: string[]): void =>
    edit((policy) =>
      withPart(
        policy,
        'follows',
        Object.fromEntries(following.filter(([name]) => names.includes(name))),
      ),
    )
  return (
    <Card title={t('Lists of tables')}>
      <Field
        label={t('Protected tables')}
        hint={t(
          'They give no rows without an allow. Type prefix* to take in tables made later too.',
        )}
        errors={errorsAt('protectedTables')}
      >
        {list('protectedTables')}
      </Field>
      <Field
        label={t('Open on purpose')}
        hint={t('These are not reported as at risk. Nobody’s access changes.')}
        errors={errorsAt('openTables')}
      >
        {list('openTables')}
      </Field>
      {following.length > 0 && (
        <Field
          label={t('Tables that follow a parent')}
          hint={t('Choose a table’s parents on its own page.')}
          errors={errorsAt('follows')}
        >
          <MultiPicker
            placeholder=""
            options={[]}
            values={following.map(([name]) => name)}
            onChange={keepFollowing}
          />
        </Field>
      )}
    </Card>
  )
}

export function TableSettingsPage(): ReactNode {
  const { policy } = useDraft()
  const refresh = useAction()
  const readAgain = (): Promise<void> =>
    refresh.run(async () => {
      await call('GET /api/schema', { refresh: true })
      location.reload()
    })
  return (
    <Page
      title={t('Settings')}
      intro={t('What holds for all tables at once.')}
      actions={
        <button type="button" disabled={refresh.busy} onClick={readAgain}>
          {t('Read the schema again')}
        </button>
      }
    >
      {refresh.error && <Failure error={refresh.error} />}
      <TenantCard />
      <Card title={t('References')}>
        <Checkbox
          checked={policy.checkReferences === true}
          onChange={(on) => edit((policy) => patched(policy, { checkReferences: on || undefined }))}
        >
          {t('A write may only point a foreign key at a row that its user may read')}
        </Checkbox>
      </Card>
      <ListsCard />
    </Page>
  )
}
