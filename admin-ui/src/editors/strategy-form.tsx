import type { ReactNode } from 'react'
import type { Effect, Policy } from '../api/types'
import { Checkboxes, Segments } from '../controls/choices'
import { EntryLink } from '../controls/entry-link'
import { Field, Input } from '../controls/field'
import { Card, Muted } from '../controls/layout'
import { Picker } from '../controls/pickers'
import { ACTION_LABELS, ACTIONS, describeRight, describeUserSet } from '../draft/describe'
import { useDraft } from '../draft/draft'
import { optionsOf, own } from '../draft/records'
import { withEntry } from '../draft/sections'
import { t } from '../i18n/t'
import { hrefOf } from '../shell/router'

import type { EditorProps } from './entry-page'
import { FunctionsField } from './functions-field'
import { NewEntry } from './new-entry'
import { WhenFields } from './when-fields'

const EFFECTS: Record<Effect, string> = {
  allow: t('They get these rows and columns.'),
  restrict: t(
    'Of the rows that an allow gives them, they keep only these. It grants nothing itself.',
  ),
  deny: t('They lose these rows, or see these columns masked, whatever allows them.'),
}

const CLOSES = t('On these functions, everyone then needs an allow for this table’s rows.')

export function StrategyForm({
  name,
  entry,
  errorsAt,
  change,
}: EditorProps<'strategies'>): ReactNode {
  const { policy } = useDraft()
  const closesRows = entry.effect !== 'deny' || !own(policy.rights, entry.right)?.columns
  const pointAt = (field: 'userSet' | 'right') => (next: Policy, created: string) =>
    withEntry(next, 'strategies', name, { ...entry, [field]: created })
  return (
    <>
      <Field label={t('User set')} errors={errorsAt('userSet')}>
        <div className="row fit">
          <Picker
            placeholder={t('Who is it for?')}
            options={optionsOf(policy.userSets, describeUserSet)}
            value={entry.userSet}
            onChange={(userSet) => change({ userSet })}
          />
          <NewEntry section="userSets" also={pointAt('userSet')} />
        </div>
      </Field>
      <Field
        label={t('Effect')}
        group
        hint={closesRows ? `${EFFECTS[entry.effect]} ${CLOSES}` : EFFECTS[entry.effect]}
        errors={errorsAt('effect')}
      >
        <Segments
          choices={{ allow: t('Allow'), restrict: t('Restrict'), deny: t('Deny') }}
          value={entry.effect}
          onChange={(effect) => change({ effect })}
        />
      </Field>
      <Field label={t('Right')} errors={errorsAt('right')}>
        <div className="row fit">
          <Picker
            placeholder={t('Which rows and columns?')}
            options={optionsOf(policy.rights, describeRight)}
            value={entry.right}
            onChange={(right) => change({ right })}
          />
          <NewEntry section="rights" also={pointAt('right')} />
        </div>
      </Field>
      <Field label={t('Actions')} group errors={errorsAt('actions')}>
        <Checkboxes
          all={ACTIONS}
          labelOf={(action) => ACTION_LABELS[action]}
          values={entry.actions ?? ACTIONS}
          onChange={(actions) =>
            change({ actions: actions.length < ACTIONS.length ? actions : undefined })
          }
        />
      </Field>
      <FunctionsField
        functions={entry.functions}
        errors={errorsAt('functions')}
        onChange={(functions) => change({ functions })}
      />
      <WhenFields when={entry.when} errorsAt={errorsAt} onChange={(when) => change({ when })} />
      <Field
        label={t('Message')}
        hint={t('Shown to a user whose change this strategy stops.')}
        errors={errorsAt('message')}
      >
        <Input
          placeholder={t('Optional')}
          value={entry.message}
          onChange={(text) => change({ message: text || undefined })}
        />
      </Field>
    </>
  )
}

export function StrategyAside({ entry }: EditorProps<'strategies'>): ReactNode {
  const { policy } = useDraft()
  const set = own(policy.userSets, entry.userSet)
  const right = own(policy.rights, entry.right)
  const target = entry.functions.find((name) => name !== '*')
  return (
    <>
      <Card title={t('Who')}>
        {set ? (
          <p>
            <EntryLink section="userSets" name={entry.userSet} />
            <small className="below">{describeUserSet(set)}</small>
          </p>
        ) : (
          <Muted>{t('No user set is chosen.')}</Muted>
        )}
      </Card>
      <Card title={t('What')}>
        {right ? (
          <p>
            <EntryLink section="rights" name={entry.right} />
            <small className="below">{describeRight(right)}</small>
          </p>
        ) : (
          <Muted>{t('No right is chosen.')}</Muted>
        )}
        {right?.rows && <pre>{right.rows}</pre>}
      </Card>
      <a className="button" href={hrefOf('view-as', { function: target, table: right?.table })}>
        {t('See what a user gets')}
      </a>
    </>
  )
}
