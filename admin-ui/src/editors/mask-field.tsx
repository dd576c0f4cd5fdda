import type { ReactNode } from 'react'
import type { Mask } from '../api/types'
import { Select } from '../controls/choices'
import { Field, Input } from '../controls/field'
import { t } from '../i18n/t'
import { useAppInfo } from '../shell/app-info'
import { SqlEditor } from '../sql/sql-editor'

const STARTS = {
  usual: undefined,
  literal: 'literal',
  null: 'null',
  keepLast: { keepLast: 4 },
  sql: { sql: '' },
} as const

function kindOf(mask: Mask | undefined): keyof typeof STARTS {
  if (typeof mask !== 'object') return mask ?? 'usual'
  return 'sql' in mask ? 'sql' : 'keepLast'
}

interface Props {
  table: string
  mask: Mask | undefined
  errors: readonly string[]
  onChange(mask: Mask | undefined): void
}

export function MaskField({ table, mask, errors, onChange }: Props): ReactNode {
  const { maskLiteral } = useAppInfo().session
  const choices = {
    usual: t('“{{text}}” for text, empty for other types', { text: maskLiteral }),
    literal: t('“{{text}}” for every type', { text: maskLiteral }),
    null: t('Empty'),
    keepLast: t('Stars, then the last characters'),
    sql: t('The result of a SQL expression'),
  }
  return (
    <Field
      label={t('Mask')}
      group
      hint={t('What these columns read as, where they are hidden.')}
      errors={errors}
    >
      <div className="row fit">
        <Select
          label={t('Kind of mask')}
          choices={choices}
          value={kindOf(mask)}
          onChange={(kind) => onChange(STARTS[kind])}
        />
        {typeof mask === 'object' && 'keepLast' in mask && (
          <Input
            type="number"
            className="narrow"
            min={0}
            aria-label={t('Characters to keep')}
            value={String(mask.keepLast || '')}
            placeholder="0"
            onChange={(text) => onChange({ keepLast: Number(text) })}
          />
        )}
      </div>
      {typeof mask === 'object' && 'sql' in mask && (
        <SqlEditor
          label={t('Mask expression')}
          table={table}
          placeholder="round(amount, -3)"
          value={mask.sql}
          invalid={errors.length > 0}
          onChange={(sql) => onChange({ sql })}
        />
      )}
    </Field>
  )
}
