import { useState, type ReactNode } from 'react'
import { Dialog } from '../controls/dialog'
import { Field } from '../controls/field'
import { AddButton, Empty, NoMatch, Page, Search, StateDot } from '../controls/layout'
import { MultiPicker } from '../controls/pickers'
import { Table } from '../controls/table'
import { UserPicker } from '../controls/user-picker'
import { edit, useDraft } from '../draft/draft'
import { useErrors } from '../draft/problems'
import { byName, own, same, unlessEmpty } from '../draft/records'
import { roleNames } from '../draft/references'
import { withEntry } from '../draft/sections'
import { t } from '../i18n/t'
import { hrefOf, setParams, useParams } from '../shell/router'
import { matches } from '../shell/words'
import { KeptRoles } from './kept-roles'

function setRoles(user: string, roles: string[]): void {
  edit((policy) => withEntry(policy, 'members', user, unlessEmpty(roles)))
}

function RolesPicker(props: {
  label?: string
  values: string[] | undefined
  onChange(roles: string[]): void
}): ReactNode {
  const { policy } = useDraft()
  return (
    <MultiPicker
      placeholder={t('Add a role…')}
      free={!policy.roles}
      options={roleNames(policy)}
      {...props}
    />
  )
}

function AddMember({ onClose }: { onClose(): void }): ReactNode {
  const { members } = useDraft().policy
  const [user, setUser] = useState('')
  const [roles, setChosen] = useState<string[]>([])
  return (
    <Dialog
      title={t('Add a member')}
      action={t('Add')}
      disabled={!user || roles.length === 0}
      onClose={onClose}
      onSubmit={() => {
        setRoles(user, [...new Set([...(own(members, user) ?? []), ...roles])])
        onClose()
      }}
    >
      <Field label={t('User')}>
        <UserPicker value={user} onChange={setUser} />
      </Field>
      <Field label={t('Roles')}>
        <RolesPicker values={roles} onChange={setChosen} />
      </Field>
    </Dialog>
  )
}

function MemberRoles({ user }: { user: string }): ReactNode {
  const { members } = useDraft().policy
  const [error] = useErrors({ section: 'members', name: user })()
  return (
    <>
      <RolesPicker
        label={t('Roles of {{user}}', { user })}
        values={own(members, user)}
        onChange={(roles) => setRoles(user, roles)}
      />
      {error && <p className="field-error">{error}</p>}
      <KeptRoles user={user} />
    </>
  )
}

export function MembersPage(): ReactNode {
  const { policy, live } = useDraft()
  const { name = '', search = name } = useParams()
  const [adding, setAdding] = useState(false)
  // A member who has lost the last role stays in the list until the save.
  const all = Object.keys({ ...live.policy.members, ...policy.members })
  const shown = all
    .filter((user) => matches(search, user, ...(own(policy.members, user) ?? [])))
    .sort(byName)
  const isChanged = (user: string): boolean =>
    !same(own(policy.members, user), own(live.policy.members, user))
  return (
    <Page
      title={t('Members')}
      intro={t('Roles given to single users, besides those from rules and from the application.')}
      actions={
        <AddButton primary onClick={() => setAdding(true)}>
          {t('Add a member')}
        </AddButton>
      }
    >
      {adding && <AddMember onClose={() => setAdding(false)} />}
      {all.length === 0 ? (
        <Empty icon="person" title={t('No members yet')}>
          <p>{t('You need none if rules or the application give everyone their roles.')}</p>
        </Empty>
      ) : (
        <div className="toolbar">
          <Search
            label={t('Search by user or role')}
            value={search}
            onChange={(search) => setParams({ search, name: search ? name : undefined })}
          />
        </div>
      )}
      {all.length > 0 && shown.length === 0 && <NoMatch />}
      {shown.length > 0 && (
        <div className="members">
          <Table
            label={t('List of members')}
            items={shown}
            first={50}
            keyOf={(user) => user}
            columns={{
              [t('User')]: (user) => (
                <span className="name">
                  <a href={hrefOf('trace', { user })} title={t('Trace this user’s roles')}>
                    {user}
                  </a>
                  <StateDot changed={isChanged(user)} faulty={false} />
                </span>
              ),
              [t('Roles')]: (user) => <MemberRoles user={user} />,
            }}
          />
        </div>
      )}
    </Page>
  )
}
