import type { ReactNode } from 'react'
import type { AttributeRule } from '../api/types'
import { Checkbox, Select } from '../controls/choices'
import { Field } from '../controls/field'
import { AddButton, RemoveButton } from '../controls/layout'
import { t } from '../i18n/t'
import { BLANK_TEST, groupOf, ruleOf, type Group, type Part } from './rule-parts'
import { TestEditor } from './rule-test'

const JOINS = {
  and: t('All of these hold'),
  or: t('Any of these holds'),
  'not or': t('None of these holds'),
  'not and': t('Not all of these hold'),
}

function GroupEditor({
  group,
  onChange,
}: {
  group: Group
  onChange(group: Group): void
}): ReactNode {
  const { parts } = group
  const setParts = (next: readonly Part[]): void => onChange({ ...group, parts: next })
  return (
    <div className="builder">
      <Select
        label={t('How the tests combine')}
        choices={JOINS}
        value={group.not ? (`not ${group.join}` as const) : group.join}
        onChange={(key) =>
          onChange({ parts, not: key.startsWith('not'), join: key.endsWith('or') ? 'or' : 'and' })
        }
      />
      {parts.map((part, index) => {
        const remove = (): void => setParts(parts.toSpliced(index, 1))
        const replace = (next: Part): void =>
          'parts' in next && next.parts.length === 0 ? remove() : setParts(parts.with(index, next))
        return (
          <div key={index} className="rule-part">
            {'parts' in part ? (
              <GroupEditor group={part} onChange={replace} />
            ) : (
              <TestEditor test={part} onChange={replace} />
            )}
            <RemoveButton
              label={
                'parts' in part
                  ? t('Remove group {{position}}', { position: index + 1 })
                  : t('Remove test {{position}}', { position: index + 1 })
              }
              onClick={remove}
            />
          </div>
        )
      })}
      <div className="row">
        <AddButton onClick={() => setParts([...parts, BLANK_TEST])}>{t('Test')}</AddButton>
        <AddButton
          onClick={() => setParts([...parts, { not: false, join: 'or', parts: [BLANK_TEST] }])}
        >
          {t('Group')}
        </AddButton>
      </div>
    </div>
  )
}

interface Props {
  rule: AttributeRule | undefined
  errors: readonly string[]
  onChange(rule: AttributeRule | undefined): void
}

export function RuleField({ rule, errors, onChange }: Props): ReactNode {
  const first: Group = { not: false, join: 'and', parts: [BLANK_TEST] }
  return (
    <Field
      label={t('Rule')}
      group
      errors={errors}
      hint={rule && t('A user who lacks an attribute gains nothing by it.')}
    >
      <Checkbox checked={Boolean(rule)} onChange={(on) => onChange(on ? ruleOf(first) : undefined)}>
        {t('Give this role to every user whose attributes fit a rule')}
      </Checkbox>
      {rule && <GroupEditor group={groupOf(rule)} onChange={(group) => onChange(ruleOf(group))} />}
    </Field>
  )
}
