import type { ReactNode } from 'react'
import type { Policy, UserId } from '../api/types'
import { EntryLinks } from '../controls/entry-link'
import { Field } from '../controls/field'
import { Card, Muted, Notice, Page } from '../controls/layout'
import { MultiPicker } from '../controls/pickers'
import { useFirst } from '../controls/use-first'
import { UsersPicker } from '../controls/user-picker'
import { describeRule } from '../draft/describe'
import { edit, useDraft } from '../draft/draft'
import { unlessEmpty } from '../draft/records'
import { roleNames, withJuniors, withMembership, withRolesDeclared } from '../draft/references'
import { t } from '../i18n/t'
import { hrefOf, useParams } from '../shell/router'
import { number, someOf } from '../shell/words'
import { EntryList } from './entry-list'
import { EntryPage, type EditorProps } from './entry-page'
import { KeptRoles } from './kept-roles'
import { NewEntry } from './new-entry'
import { RuleField } from './rule-field'

function membersOf({ members = {} }: Policy, role: string): string[] {
  return Object.keys(members).filter((user) => members[user]?.includes(role))
}

function Form({ name, entry, errorsAt, change }: EditorProps<'roles'>): ReactNode {
  const { policy, live } = useDraft()
  const members = membersOf(policy, name)
  const staying = new Set(members)
  const [removed, more] = useFirst(
    membersOf(live.policy, name).filter((user) => !staying.has(user)),
    10,
  )

  function setMembers(ids: UserId[]): void {
    const [before, after] = [new Set(members), new Set(ids.map(String))]
    const moved = [...before, ...after].filter((user) => before.has(user) !== after.has(user))
    edit((policy) =>
      moved.reduce((next, user) => withMembership(next, user, name, after.has(user)), policy),
    )
  }

  return (
    <>
      <Field
        label={t('Inherits')}
        hint={t('This role gets the functions and strategies of these junior roles.')}
        errors={errorsAt('inherits')}
      >
        <MultiPicker
          options={roleNames(policy).filter((role) => role !== name)}
          values={entry.inherits}
          onChange={(roles) => change({ inherits: unlessEmpty(roles) })}
        />
      </Field>
      <Field
        label={t('Members')}
        hint={t('Besides the users to whom the application itself gives the role.')}
      >
        <UsersPicker values={members} onChange={setMembers} />
        {removed.map((user) => (
          <KeptRoles key={user} user={user} only={name} />
        ))}
        {more}
      </Field>
      <RuleField
        rule={entry.rule}
        errors={errorsAt('rule')}
        onChange={(rule) => change({ rule })}
      />
    </>
  )
}

function Aside({ name }: EditorProps<'roles'>): ReactNode {
  const { policy } = useDraft()
  const held = withJuniors(policy, name).add('*')
  const functions = Object.entries(policy.functions ?? {})
    .filter(([, { roles }]) => roles?.some((role) => held.has(role)))
    .map(([name]) => ({ section: 'functions' as const, name }))
  return (
    <Card
      title={t('May call')}
      actions={<a href={hrefOf('trace', { role: name })}>{t('Trace its rights')}</a>}
    >
      {functions.length > 0 ? (
        <EntryLinks entries={functions} bare />
      ) : (
        <Muted>{t('No function lists this role.')}</Muted>
      )}
    </Card>
  )
}

export function RolesPage(): ReactNode {
  const { policy } = useDraft()
  const { name } = useParams()
  const undeclared = policy.roles ? [] : roleNames(policy)
  if (name && undeclared.length === 0) {
    return (
      <EntryPage
        section="roles"
        name={name}
        listTitle={t('Roles')}
        intro={() => t('Who holds this role, and what it inherits.')}
        Form={Form}
        Aside={Aside}
      />
    )
  }
  return (
    <Page
      title={t('Roles')}
      intro={t(
        'A user holds a role as a member, by a rule on their attributes, or because the application says so.',
      )}
      actions={<NewEntry section="roles" primary />}
    >
      {undeclared.length > 0 && (
        <Notice tone="info">
          {t('The policy uses roles that only the application defines: {{roles}}.', {
            roles: someOf(undeclared, 8),
          })}{' '}
          <button type="button" className="link" onClick={() => edit(withRolesDeclared)}>
            {t('List them here')}
          </button>
        </Notice>
      )}
      <EntryList
        section="roles"
        noun={t('roles')}
        icon="badge"
        advice={t('Add one for each job, such as salesman or manager.')}
        columns={{
          [t('Inherits')]: ({ inherits = [] }) => someOf(inherits) || <Muted>{t('None')}</Muted>,
          [t('Rule')]: ({ rule }) =>
            rule ? <span className="clamp">{describeRule(rule)}</span> : <Muted>{t('None')}</Muted>,
          [t('Named members')]: (_, name) => number(membersOf(policy, name).length),
        }}
      />
    </Page>
  )
}
