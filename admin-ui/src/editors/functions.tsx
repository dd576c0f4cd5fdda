import type { ReactNode } from 'react'
import { Field } from '../controls/field'
import { KeptField } from '../controls/kept-field'
import { Card, Page } from '../controls/layout'
import { MultiPicker } from '../controls/pickers'
import { describeCallers, roleLabel } from '../draft/describe'
import { useDraft } from '../draft/draft'
import { unlessEmpty } from '../draft/records'
import { roleOptions } from '../draft/references'
import { nameOfRoute, unlistedRoutes } from '../draft/routes'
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
        label="Routes"
        hint="The list offers the routes that are in no function yet."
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
        label="Roles that may call it"
        hint="Roles that inherit one of these may too."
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
      {entry.guests && <KeptField label="Guests">May call it without signing in</KeptField>}
    </>
  )
}

function Aside({ name, entry }: EditorProps<'functions'>): ReactNode {
  return (
    <Card title="In the application">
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
        listTitle="Functions"
        intro={() => 'Some routes of the application, and the roles that may call them.'}
        Form={Form}
        Aside={Aside}
      />
    )
  }
  return (
    <Page
      title="Functions"
      intro="A function is a group of the application’s routes. Roles decide who may call it."
      actions={<NewEntry section="functions" primary />}
    >
      <UnlistedRoutes />
      <EntryList
        section="functions"
        noun="functions"
        icon="route"
        advice="Group the routes by what they are for, such as listing or editing orders."
        columns={{
          Routes: (entry, name) => <FunctionRoutes name={name} entry={entry} />,
          'Who may call it': (entry) => describeCallers(entry),
        }}
      />
      <PublicRoutes />
    </Page>
  )
}
