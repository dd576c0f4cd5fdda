import { useState, type ReactNode } from 'react'
import type { Reach, UserSet } from '../api/types'
import { TYPING_MS, useApi } from '../api/use-api'
import { Segments, Select } from '../controls/choices'
import { Field } from '../controls/field'
import { Card, Muted, Page } from '../controls/layout'
import { MultiPicker, Picker } from '../controls/pickers'
import { Result } from '../controls/result'
import { UserChips, UsersPicker } from '../controls/user-picker'
import { describeUserSet } from '../draft/describe'
import { setEntry, useDraft } from '../draft/draft'
import { useProblems } from '../draft/problems'
import { patched, unlessEmpty } from '../draft/records'
import { roleNames, roleOptions, strategyCounts } from '../draft/references'
import { plural, t } from '../i18n/t'
import { useParams } from '../shell/router'
import { number } from '../shell/words'
import { SqlEditor } from '../sql/sql-editor'
import { EntryList } from './entry-list'
import { EntryPage, type EditorProps } from './entry-page'
import { NewEntry } from './new-entry'

const KINDS = {
  role: t('A role'),
  users: t('Chosen users'),
  sql: t('A SQL query'),
  guests: t('Guests'),
}
type Kind = keyof typeof KINDS
const BLANKS: Record<Kind, UserSet> = {
  role: { role: '' },
  users: { users: [] },
  sql: { sql: '' },
  guests: { guests: true },
}
const REACHES: Record<Reach, string> = {
  seniors: t('Its holders, and those of roles that inherit it'),
  exact: t('Its own holders only'),
  juniors: t('Its holders, and those of roles that it inherits'),
}

function Form({ name, entry, errorsAt, change }: EditorProps<'userSets'>): ReactNode {
  const { policy } = useDraft()
  const kind = (['guests', 'sql', 'users'] as const).find((key) => key in entry) ?? 'role'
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

  return (
    <>
      <Field label={t('Made from')} group>
        <Segments choices={KINDS} value={kind} onChange={choose} />
      </Field>
      {'role' in entry && (
        <>
          <Field label={t('Role')} errors={errorsAt('role')}>
            <Picker
              placeholder={t('Choose a role')}
              free={!policy.roles}
              options={roleOptions(policy)}
              value={entry.role}
              onChange={(role) => change({ role })}
            />
          </Field>
          <Field label={t('Reaches')} errors={errorsAt('reach')}>
            <Select
              choices={REACHES}
              value={entry.reach ?? 'seniors'}
              onChange={(reach) => change({ reach: reach === 'seniors' ? undefined : reach })}
            />
          </Field>
        </>
      )}
      {'users' in entry && (
        <Field label={t('Users')} errors={errorsAt('users')}>
          <UsersPicker values={entry.users} onChange={(users) => change({ users })} />
        </Field>
      )}
      {'sql' in entry && (
        <Field
          label={t('Query')}
          group
          hint={t('One SELECT that gives user ids. Ctrl+Space completes tables and columns.')}
          errors={errorsAt('sql')}
        >
          <SqlEditor
            label={t('Query')}
            placeholder="select id from users where …"
            value={entry.sql}
            invalid={errorsAt('sql').length > 0}
            onChange={(sql) => change({ sql })}
          />
        </Field>
      )}
      <Field
        label={t('Except the roles')}
        hint={t('Their holders, and those of roles that inherit them, are left out.')}
        errors={errorsAt('exceptRoles')}
      >
        <MultiPicker
          free={!policy.roles}
          options={roleNames(policy)}
          values={entry.exceptRoles}
          onChange={(roles) => change({ exceptRoles: unlessEmpty(roles) })}
        />
      </Field>
    </>
  )
}

function Members({ name, entry, errorsAt }: EditorProps<'userSets'>): ReactNode {
  const { policy } = useDraft()
  const { checking } = useProblems()
  const isFaulty = errorsAt().length > 0
  const members = useApi(
    'POST /api/try/user-set',
    isFaulty || 'guests' in entry ? undefined : { policy, name },
    {
      delay: TYPING_MS,
    },
  )
  return (
    <Card title={t('Members')}>
      {'guests' in entry && (
        <Muted>{t('Callers who are not signed in, on the functions that admit them.')}</Muted>
      )}
      {isFaulty && <Muted>{t('They show here once the set is complete.')}</Muted>}
      <Result of={members} holdError={checking}>
        {({ count: total, exact, users }) => (
          <>
            <p className="figure">
              <strong>
                {exact
                  ? plural(total, '{{count}} user', '{{count}} users')
                  : plural(
                      total,
                      '{{count}} user that the application lists',
                      '{{count}} users that the application lists',
                    )}
              </strong>
            </p>
            <UserChips users={users} />
            {total > users.length && (
              <Muted>{t('And {{rest}} more.', { rest: number(total - users.length) })}</Muted>
            )}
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
        listTitle={t('User sets')}
        intro={() => t('A group of users that strategies can name.')}
        Form={Form}
        Aside={Members}
      />
    )
  }
  const counts = strategyCounts(policy, 'userSet')
  return (
    <Page
      title={t('User sets')}
      intro={t(
        'A user set says who: the holders of a role, chosen users, or those that a query finds.',
      )}
      actions={<NewEntry section="userSets" primary />}
    >
      <EntryList
        section="userSets"
        noun={t('user sets')}
        icon="people"
        advice={t('Make one for each group that needs its own view of the data.')}
        columns={{
          [t('Who')]: (set) =>
            'sql' in set ? <code className="clamp">{set.sql}</code> : describeUserSet(set),
          [t('Strategies')]: (_, name) => counts.get(name) ?? <Muted>{t('Unused')}</Muted>,
        }}
      />
    </Page>
  )
}
