import type { ReactNode } from 'react'
import { Segments } from '../controls/choices'
import { AddButton, RemoveButton } from '../controls/layout'
import { Picker } from '../controls/pickers'
import { t } from '../i18n/t'
import { useAppInfo, useTable, type AppInfo, type Table } from '../shell/app-info'
import { ClauseEditor, withTest } from './clause-editor'
import type { Clause, Condition } from './clauses'

type Related = Extract<Clause, { test: 'related' }>
type Part = Clause | Condition

const OWNER = /owner|created_?by|author|assignee|user_?id/i
const UNIT = /depart|dept|unit|team|org/i

const columnLike = (table: Table, hint: RegExp): string =>
  table.columns.find(({ name }) => hint.test(name))?.name ?? ''

export const ownRows = (table: Table): Clause => ({
  column: columnLike(table, OWNER),
  test: 'user',
  attribute: 'id',
})

/** The common cases, with the column and the attribute filled in where their names give a hint. */
function starters(table: Table, { tables, attributes }: AppInfo): [label: string, Clause][] {
  const unit = attributes.find(({ path, kind }) => UNIT.test(path) && kind !== 'list')?.path ?? ''
  return [
    [t('Own rows'), ownRows(table)],
    [t('One of a list'), { column: '', test: 'in', values: [] }],
    [t('A range'), { column: '', test: 'between', low: '', high: '' }],
    [
      t('My department and below'),
      withTest({ column: columnLike(table, UNIT), test: 'user', attribute: unit }, 'tree', tables),
    ],
  ]
}

/** The table's parents, then its children, by keys of one column. */
function relationsOf(table: Table, tables: readonly Table[]): Related[] {
  const relation = (own: readonly string[], other: string, keys: readonly string[]): Related[] => {
    const [[column], [key, second]] = [own, keys]
    return column && key && !second
      ? [{ column, test: 'related', table: other, key, where: { join: 'and', clauses: [] } }]
      : []
  }
  return [
    ...table.foreignKeys.flatMap((key) => relation(key.columns, key.parent, key.referenced)),
    ...tables.flatMap((child) =>
      child.foreignKeys
        .filter(({ parent }) => parent === table.name)
        .flatMap((key) => relation(key.referenced, child.name, key.columns)),
    ),
  ]
}

function RelatedEditor({
  clause,
  onChange,
}: {
  clause: Related
  onChange(clause: Related): void
}): ReactNode {
  const table = useTable(clause.table)
  return (
    <div className="lines">
      <p>
        {t('A related row of {{table}} fits this:', { table: clause.table })}{' '}
        <small>{`${clause.column} = ${clause.table}.${clause.key}`}</small>
      </p>
      {table && (
        <ConditionBuilder
          table={table}
          condition={clause.where}
          onChange={(where) => onChange({ ...clause, where })}
        />
      )}
    </div>
  )
}

interface Props {
  table: Table
  condition: Condition
  onChange(condition: Condition): void
}

export function ConditionBuilder({ table, condition, onChange }: Props): ReactNode {
  const info = useAppInfo()
  const { clauses, join } = condition
  const set = (next: readonly Part[]): void => onChange({ join, clauses: next })
  const relations = relationsOf(table, info.tables)

  function editorOf(part: Part, index: number): ReactNode {
    const replace = (next: Part): void => set(clauses.with(index, next))
    const remove = (
      <RemoveButton
        label={t('Remove condition {{position}}', { position: index + 1 })}
        onClick={() => set(clauses.toSpliced(index, 1))}
      />
    )
    if (!('clauses' in part) && part.test !== 'related') {
      return (
        <ClauseEditor key={index} clause={part} table={table} onChange={replace} remove={remove} />
      )
    }
    return (
      <div key={index} className="rule-part">
        {'clauses' in part ? (
          <ConditionBuilder table={table} condition={part} onChange={replace} />
        ) : (
          <RelatedEditor clause={part} onChange={replace} />
        )}
        {remove}
      </div>
    )
  }

  return (
    <div className="builder">
      {clauses.length > 1 && (
        <Segments
          label={t('How the conditions combine')}
          choices={{ and: t('All must hold'), or: t('Any may hold') }}
          value={join}
          onChange={(join) => onChange({ join, clauses })}
        />
      )}
      {clauses.map(editorOf)}
      <div className="row starters">
        {starters(table, info).map(([label, clause]) => (
          <AddButton key={label} onClick={() => set([...clauses, clause])}>
            {label}
          </AddButton>
        ))}
        {clauses.length > 0 && (
          <AddButton
            onClick={() => set([...clauses, { join: join === 'and' ? 'or' : 'and', clauses: [] }])}
          >
            {t('Group')}
          </AddButton>
        )}
        {relations.length > 0 && (
          <Picker
            label={t('Related table')}
            placeholder={t('Related table…')}
            options={relations.map(({ column, table, key }, index) => ({
              value: `#${index}`,
              label: table,
              detail: `${column} = ${table}.${key}`,
            }))}
            value=""
            onChange={(value) =>
              set([...clauses, ...relations.filter((_, index) => value === `#${index}`)])
            }
          />
        )}
      </div>
    </div>
  )
}
