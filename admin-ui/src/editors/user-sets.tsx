import { useState, type ReactNode } from 'react'
import type { Reach, UserSet } from '../api/types'
import { TYPING_MS, useApi } from '../api/use-api'
import { Segments, Select } from '../controls/choices'
import { Field } from '../controls/field'
import { KeptField } from '../controls/kept-field'
import { Card, Muted, Page } from '../controls/layout'
import { Picker } from '../controls/pickers'
import { Result } from '../controls/result'
import { UserChips, UsersPicker } from '../controls/user-picker'
import { describeUserSet } from '../draft/describe'
import { setEntry, useDraft } from '../draft/draft'
import { useProblems } from '../draft/problems'
import { own, patched } from '../draft/records'
import { roleOptions, usesOf } from '../draft/references'
import { useParams } from '../shell/router'
import { count, number } from '../shell/words'
import { SqlEditor } from '../sql/sql-editor'
import { EntryList } from './entry-list'
import { EntryPage, type EditorProps } from './entry-page'
import { NewEntry } from './new-entry'

const KINDS = { role: 'A role', users: 'Chosen users', sql: 'A SQL query' }
type Kind = keyof typeof KINDS
const BLANKS: Record<Kind, UserSet> = { role: { role: '' }, users: { users: [] }, sql: { sql: '' } }
const REACHES: Record<Reach, string> = {
  seniors: 'Its holders, and those of roles that inherit it',
  exact: 'Its own holders only',
  juniors: 'Its holders, and those of roles that it inherits',
}

function Form({ name, entry, errorsAt, change }: EditorProps<'userSets'>): ReactNode {
  const { policy } = useDraft()
  const kind: Kind = 'sql' in entry ? 'sql' : 'users' in entry ? 'users' : 'role'
  // Looking at another kind must not lose what was typed into this one.
  const [putAside, setPutAside] = useState(BLANKS)

  function choose(next: Kind): void {
    setPutAside({ ...putAside, [kind]: entry })
    setEntry(
      'userSets',
      name,
      patched(putAside[next], { description: entry.description, exceptRoles: entry.exceptRoles }),
    )
  }

  if ('guests' in entry)
    return <KeptField label="Made from">Guests: callers who are not signed in</KeptField>
  return (
    <>
      <Field label="Made from" group>
        <Segments choices={KINDS} value={kind} onChange={choose} />
      </Field>
      {'role' in entry && (
        <>
          <Field label="Role" errors={errorsAt('role')}>
            <Picker
              placeholder="Choose a role"
              free={!policy.roles}
              options={roleOptions(policy)}
              value={entry.role}
              onChange={(role) => change({ role })}
            />
          </Field>
          <Field label="Reaches" errors={errorsAt('reach')}>
            <Select
              choices={REACHES}
              value={entry.reach ?? 'seniors'}
              onChange={(reach) => change({ reach: reach === 'seniors' ? undefined : reach })}
            />
          </Field>
        </>
      )}
      {'users' in entry && (
        <Field label="Users" errors={errorsAt('users')}>
          <UsersPicker values={entry.users} onChange={(users) => change({ users })} />
        </Field>
      )}
      {'sql' in entry && (
        <Field
          label="Query"
          group
          hint="One SELECT that gives user ids. Ctrl+Space completes tables and columns."
          errors={errorsAt('sql')}
        >
          <SqlEditor
            label="Query"
            placeholder="select id from users where …"
            value={entry.sql}
            invalid={errorsAt('sql').length > 0}
            onChange={(sql) => change({ sql })}
          />
        </Field>
      )}
      {entry.exceptRoles && (
        <KeptField label="Except the roles" errors={errorsAt('exceptRoles')}>
          {entry.exceptRoles.join(', ')}
        </KeptField>
      )}
    </>
  )
}

function Members({ name, errorsAt }: EditorProps<'userSets'>): ReactNode {
  const { policy } = useDraft()
  const { checking } = useProblems()
  const isFaulty = errorsAt().length > 0
  const members = useApi('POST /api/try/user-set', isFaulty ? undefined : { policy, name }, {
    delay: TYPING_MS,
  })
  return (
    <Card title="Members">
      {isFaulty && <Muted>They show here once the set is complete.</Muted>}
      <Result of={members} holdError={checking}>
        {({ count: total, exact, users }) => (
          <>
            <p className="figure">
              <strong>{count(total, 'user')}</strong> {!exact && 'that the application lists'}
            </p>
            <UserChips users={users} />
            {total > users.length && <Muted>And {number(total - users.length)} more.</Muted>}
          </>
        )}
      </Result>
    </Card>
  )
}

export function UserSetsPage(): ReactNode {
  const { policy } = useDraft()
  const { name } = useParams()
  if (name) {
    return (
      <EntryPage
        section="userSets"
        name={name}
        listTitle="User sets"
        intro={() => 'A group of users that strategies can name.'}
        Form={Form}
        Aside={'guests' in (own(policy.userSets, name) ?? {}) ? undefined : Members}
      />
    )
  }
  return (
    <Page
      title="User sets"
      intro="A user set says who: the holders of a role, chosen users, or those that a query finds."
      actions={<NewEntry section="userSets" primary />}
    >
      <EntryList
        section="userSets"
        noun="user sets"
        icon="people"
        advice="Make one for each group that needs its own view of the data."
        columns={{
          Who: (set) =>
            'sql' in set ? <code className="clamp">{set.sql}</code> : describeUserSet(set),
          Strategies: (_, name) => usesOf(policy, 'userSets', name).length || <Muted>Unused</Muted>,
        }}
      />
    </Page>
  )
}
