import { useState, type ReactNode } from 'react'
import { Segments } from '../controls/choices'
import { Field } from '../controls/field'
import { t } from '../i18n/t'
import { useAppInfo, type Table } from '../shell/app-info'
import { conditionSql, flawsOf, type Condition } from './clauses'
import { ConditionBuilder } from './condition-builder'
import { FLAWS } from './describe-condition'
import { readCondition } from './read-condition'
import { SqlEditor } from './sql-editor'

interface Props {
  table: Table
  label?: string
  /** What having no condition is called. */
  allLabel?: string
  /** Undefined is all rows. The empty text is an error, so that clearing never opens a table. */
  rows: string | undefined
  errors: readonly string[]
  onChange(rows: string | undefined): void
}

const MODES = { all: t('All rows'), build: t('Build a condition'), sql: t('Write SQL') }
type Mode = keyof typeof MODES
const BLANK: Condition = { join: 'and', clauses: [] }

export function RowsField({
  table,
  label = t('Rows'),
  allLabel = MODES.all,
  rows,
  errors,
  onChange,
}: Props): ReactNode {
  const { session, tables } = useAppInfo()
  const target = { dialect: session.dialect, tables, table: table.name, columns: table.columns }
  // The SQL is the truth. This remembers only what it can't hold: a half-made clause.
  const [built, setBuilt] = useState(BLANK)
  const [putAside, setPutAside] = useState('')
  const condition =
    conditionSql(built, target) === rows ? built : rows ? readCondition(rows, target) : BLANK
  const [wanted, setWanted] = useState<Mode>(condition ? 'build' : 'sql')
  const mode: Mode = rows === undefined ? 'all' : wanted

  function choose(next: Mode): void {
    if (next === 'all') {
      setPutAside(rows ?? '')
      return onChange(undefined)
    }
    setWanted(next)
    if (rows === undefined) onChange(putAside)
  }

  function build(next: Condition): void {
    setBuilt(next)
    onChange(conditionSql(next, target))
  }

  const flaws = condition ? flawsOf(condition, target).map((flaw) => FLAWS[flaw]) : []
  const isBlank = mode === 'build' && condition?.clauses.length === 0
  const hints = {
    all: undefined,
    build: isBlank ? t('Start with one of these. You can combine several.') : undefined,
    sql: t('A SQL condition. Type a colon for the user’s attributes, or Ctrl+Space for columns.'),
  }
  const shownErrors = isBlank ? [] : mode === 'build' && flaws.length > 0 ? flaws : errors

  return (
    <Field label={label} group hint={hints[mode]} errors={shownErrors}>
      <Segments choices={{ ...MODES, all: allLabel }} value={mode} onChange={choose} />
      {mode === 'build' && condition && (
        <ConditionBuilder table={table} condition={condition} onChange={build} />
      )}
      {mode === 'build' && !condition && (
        <div className="builder">
          <p>
            {t(
              'This condition says more than the builder can show. Edit it as SQL, or start again.',
            )}
          </p>
          <pre>{rows}</pre>
          <button type="button" className="small" onClick={() => build(BLANK)}>
            {t('Start again')}
          </button>
        </div>
      )}
      {mode === 'sql' && (
        <SqlEditor
          label={t('Row condition')}
          table={table.name}
          placeholder="owner = :user.id"
          value={rows ?? ''}
          invalid={errors.length > 0}
          onChange={onChange}
        />
      )}
    </Field>
  )
}
