import type { ReactNode } from 'react'
import { Checkbox } from '../controls/choices'
import { Field } from '../controls/field'
import { Card, Page } from '../controls/layout'
import { MultiPicker } from '../controls/pickers'
import { describeCallers, roleLabel } from '../draft/describe'
import { useDraft } from '../draft/draft'
import { unlessEmpty } from '../draft/records'
import { roleOptions } from '../draft/references'
import { nameOfRoute, unlistedRoutes } from '../draft/routes'
import { t } from '../i18n/t'
import { useAppInfo } from '../shell/app-info'
import { useParams } from '../shell/router'

import { EntryList } from './entry-list'
import { EntryPage, type EditorProps } from './entry-page'
import { NewEntry } from './new-entry'
import { FunctionRoutes, PublicRoutes, UnlistedRoutes } from './route-lists'

function Form({ entry, errorsAt, change }: EditorProps<'functions'>): ReactNode {
  const { policy } = useDraft()
  const free = unlistedRoutes(policy, useAppInfo().routes).filter((route) => !route.function)
  return (
    <>
      <Field
        label={t('Routes')}
        hint={t('The list offers the routes that are in no function yet.')}
        errors={errorsAt('routes')}
      >
        <MultiPicker
          free
          options={free.map(nameOfRoute)}
          values={entry.routes}
          onChange={(routes) => change({ routes: unlessEmpty(routes) })}
        />
      </Field>
      <Field
        label={t('Roles that may call it')}
        hint={t('Roles that inherit one of these may too.')}
        errors={errorsAt('roles')}
      >
        <MultiPicker
          free={!policy.roles}
          options={roleOptions(policy)}
          labelOf={roleLabel}
          values={entry.roles}
          onChange={(roles) => change({ roles: unlessEmpty(roles) })}
        />
      </Field>
      <Field
        label={t('Guests')}
        group
        errors={errorsAt('guests')}
        hint={
          entry.guests &&
          t('Guests get the open tables, and what is allowed to a user set of guests.')
        }
      >
        <Checkbox
          checked={entry.guests === true}
          onChange={(on) => change({ guests: on || undefined })}
        >
          {t('It may be called without signing in')}
        </Checkbox>
      </Field>
    </>
  )
}

function Aside({ name, entry }: EditorProps<'functions'>): ReactNode {
  return (
    <Card title={t('In the application')}>
      <FunctionRoutes name={name} entry={entry} />
    </Card>
  )
}

export function FunctionsPage(): ReactNode {
  const { name } = useParams()
  if (name) {
    return (
      <EntryPage
        section="functions"
        name={name}
        listTitle={t('Functions')}
        intro={() => t('Some routes of the application, and the roles that may call them.')}
        Form={Form}
        Aside={Aside}
      />
    )
  }
  return (
    <Page
      title={t('Functions')}
      intro={t('A function is a group of the application’s routes. Roles decide who may call it.')}
      actions={<NewEntry section="functions" primary />}
    >
      <UnlistedRoutes />
      <EntryList
        section="functions"
        noun={t('functions')}
        icon="route"
        advice={t('Group the routes by what they are for, such as listing or editing orders.')}
        columns={{
          [t('Routes')]: (entry, name) => <FunctionRoutes name={name} entry={entry} />,
          [t('Who may call it')]: (entry) => describeCallers(entry),
        }}
      />
      <PublicRoutes />
    </Page>
  )
}
