import type { ReactNode } from 'react'
import type { Mask } from '../api/types'
import { Select } from '../controls/choices'
import { Field, Input } from '../controls/field'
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
    usual: `“${maskLiteral}” for text, empty for other types`,
    literal: `“${maskLiteral}” for every type`,
    null: 'Empty',
    keepLast: 'Stars, then the last characters',
    sql: 'The result of a SQL expression',
  }
  return (
    <Field
      label="Mask"
      group
      hint="What these columns read as, where this right is denied."
      errors={errors}
    >
      <div className="row fit">
        <Select
          label="Kind of mask"
          choices={choices}
          value={kindOf(mask)}
          onChange={(kind) => onChange(STARTS[kind])}
        />
        {typeof mask === 'object' && 'keepLast' in mask && (
          <Input
            type="number"
            className="narrow"
            min={0}
            aria-label="Characters to keep"
            value={String(mask.keepLast || '')}
            placeholder="0"
            onChange={(text) => onChange({ keepLast: Number(text) })}
          />
        )}
      </div>
      {typeof mask === 'object' && 'sql' in mask && (
        <SqlEditor
          label="Mask expression"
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
