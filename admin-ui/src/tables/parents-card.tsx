// Edits a table's entry in `follows`.
import type { ReactNode } from 'react'
import type { Follow } from '../api/types'
import { Checkbox } from '../controls/choices'
import { Field } from '../controls/field'
import { AddButton, Card, Muted, RemoveButton } from '../controls/layout'
import { MultiPicker, Picker } from '../controls/pickers'
import { edit, useDraft } from '../draft/draft'
import { useErrors } from '../draft/problems'
import { patched } from '../draft/records'
import { t } from '../i18n/t'
import { useAppInfo, type Table } from '../shell/app-info'
import { columnOptions } from '../sql/clause-editor'
import { followKey } from './rules'
import { followBy, followsOf, parentOf, withFollows } from './status'

function FollowFields({
  table,
  follow,
  onChange,
}: {
  table: Table
  follow: Follow
  onChange(follow: Follow): void
}): ReactNode {
  const { tables } = useAppInfo()
  const change = (fields: Partial<Follow>): void => onChange(patched(follow, fields))
  return (
    <div className="builder">
      <div className="pair">
        <Field label={t('By the column')}>
          <MultiPicker
            options={columnOptions(table)}
            values={[follow.column].flat()}
            onChange={(names) => change({ column: names.length === 1 ? names[0] : names })}
          />
        </Field>
        <Field label={t('Parent table')}>
          <Picker
            optional
            options={tables.map(({ name }) => name)}
            value={parentOf(table, follow)}
            onChange={(parent) => change({ parent: parent || undefined })}
          />
        </Field>
      </div>
      <Checkbox
        checked={follow.writes === 'read'}
        onChange={(on) => change({ writes: on ? 'read' : undefined })}
      >
        {t('Whoever may read the parent may write these rows')}
      </Checkbox>
      <Checkbox
        checked={follow.orphans === 'open'}
        onChange={(on) => change({ orphans: on ? 'open' : undefined })}
      >
        {t('Rows with no parent are open to all')}
      </Checkbox>
    </div>
  )
}

export function ParentsCard({ table }: { table: Table }): ReactNode {
  const { policy } = useDraft()
  const errors = useErrors({
    section: 'follows',
    name: followKey(policy, table.name) ?? table.name,
  })()
  const follows = followsOf(policy, table.name)
  const set = (next: readonly Follow[]): void =>
    edit((policy) => withFollows(policy, table.name, next))
  const used = follows.flatMap(({ column }) => column)
  const unused = table.foreignKeys.filter(
    ({ parent, columns }) => parent !== table.name && !columns.every((name) => used.includes(name)),
  )
  return (
    <Card title={t('Parents')}>
      <Muted>
        {t(
          'A row that follows a parent can be read if the parent can, and written if the parent can be updated.',
        )}
      </Muted>
      {follows.map((follow, index) => (
        <div key={index} className="rule-part">
          <FollowFields
            table={table}
            follow={follow}
            onChange={(next) => set(follows.with(index, next))}
          />
          <RemoveButton
            label={t('Remove parent {{position}}', { position: index + 1 })}
            onClick={() => set(follows.toSpliced(index, 1))}
          />
        </div>
      ))}
      {errors.map((error) => (
        <p key={error} className="field-error">
          {error}
        </p>
      ))}
      <div className="row">
        {unused.map((key, index) => (
          <AddButton
            key={index}
            onClick={() => set([...follows, followBy(key)])}
          >{`${key.parent} (${key.columns.join(', ')})`}</AddButton>
        ))}
        <AddButton onClick={() => set([...follows, { column: [] }])}>
          {t('A parent with no foreign key')}
        </AddButton>
      </div>
    </Card>
  )
}
