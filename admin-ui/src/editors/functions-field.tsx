import type { ReactNode } from 'react'
import { Field } from '../controls/field'
import { MultiPicker } from '../controls/pickers'
import { functionLabel } from '../draft/describe'
import { useDraft } from '../draft/draft'
import { namesOf } from '../draft/records'
import { t } from '../i18n/t'

interface Props {
  functions: readonly string[]
  errors: readonly string[]
  onChange(functions: string[]): void
}

export function FunctionsField({ functions, errors, onChange }: Props): ReactNode {
  const { policy } = useDraft()
  return (
    <Field label={t('Functions')} errors={errors}>
      <MultiPicker
        options={['*', ...namesOf(policy.functions)].map((value) => ({
          value,
          label: functionLabel(value),
        }))}
        labelOf={functionLabel}
        values={functions}
        onChange={(names) =>
          onChange(names.at(-1) === '*' ? ['*'] : names.filter((each) => each !== '*'))
        }
      />
    </Field>
  )
}
