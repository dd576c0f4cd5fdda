import type { ReactNode } from 'react'
import { Segments } from '../controls/choices'
import { AddButton, RemoveButton } from '../controls/layout'
import { useAppInfo, type AppInfo, type Table } from '../shell/app-info'
import { ClauseEditor, withTest } from './clause-editor'
import type { Clause, Condition } from './clauses'

const OWNER = /owner|created_?by|author|assignee|user_?id/i
const UNIT = /depart|dept|unit|team|org/i

/** The common cases, with the column and the attribute filled in where their names give a hint. */
function starters(table: Table, { tables, attributes }: AppInfo): Record<string, Clause> {
  const column = (hint: RegExp): string => table.columns.find((c) => hint.test(c.name))?.name ?? ''
  const unit = attributes.find(({ path, kind }) => UNIT.test(path) && kind !== 'list')?.path ?? ''
  return {
    'Own rows': { column: column(OWNER), test: 'user', attribute: 'id' },
    'One of a list': { column: '', test: 'in', values: [] },
    'A range': { column: '', test: 'between', low: '', high: '' },
    'My department and below': withTest(
      { column: column(UNIT), test: 'user', attribute: unit },
      'tree',
      tables,
    ),
  }
}

interface Props {
  table: Table
  condition: Condition
  onChange(condition: Condition): void
}

export function ConditionBuilder({ table, condition, onChange }: Props): ReactNode {
  const info = useAppInfo()
  const { clauses, join } = condition
  const set = (next: readonly Clause[]): void => onChange({ join, clauses: next })
  return (
    <div className="builder">
      {clauses.length > 1 && (
        <Segments
          label="How the conditions combine"
          choices={{ and: 'All must hold', or: 'Any may hold' }}
          value={join}
          onChange={(join) => onChange({ join, clauses })}
        />
      )}
      {clauses.map((clause, index) => (
        <ClauseEditor
          key={index}
          clause={clause}
          table={table}
          onChange={(next) => set(clauses.with(index, next))}
          remove={
            <RemoveButton
              label={`Remove condition ${index + 1}`}
              onClick={() => set(clauses.toSpliced(index, 1))}
            />
          }
        />
      ))}
      <div className="row">
        {Object.entries(starters(table, info)).map(([label, clause]) => (
          <AddButton key={label} onClick={() => set([...clauses, clause])}>
            {label}
          </AddButton>
        ))}
      </div>
    </div>
  )
}
