import { useState, type ReactNode } from 'react'
import { useApi } from '../api/use-api'
import { Select } from '../controls/choices'
import type { Option } from '../controls/combobox'
import { Field, Input } from '../controls/field'
import { MultiPicker, Picker } from '../controls/pickers'
import { t } from '../i18n/t'
import { useAppInfo, useTable, type Table } from '../shell/app-info'
import type { Clause, Tree } from './clauses'
import { TESTS } from './describe-condition'

/** A clause on the table's own column. */
export type OwnClause = Exclude<Clause, { test: 'related' }>

export const columnOptions = (table: Table | undefined): Option[] =>
  table?.columns.map(({ name, type }) => ({ value: name, detail: type })) ?? []

export function treeOf(table: Table | undefined): Tree {
  const parent = table?.columns.find(({ name }) => /parent/i.test(name))
  return { table: table?.name ?? '', id: table?.primaryKey[0] ?? '', parent: parent?.name ?? '' }
}

/** A clause with the given test, which keeps what it can of the old one. */
export function withTest(
  old: OwnClause,
  test: OwnClause['test'],
  tables: readonly Table[],
): OwnClause {
  const { column } = old
  const attribute = 'attribute' in old ? old.attribute : ''
  const values = 'values' in old ? old.values : 'value' in old && old.value ? [old.value] : []
  switch (test) {
    case 'user':
    case 'userList':
      return { column, test, attribute }
    case 'tree':
      return { column, test, attribute, tree: treeOf(tables.find((table) => treeOf(table).parent)) }
    case 'in':
    case 'notIn':
      return { column, test, values }
    case 'between':
      return { column, test, low: values[0] ?? '', high: '' }
    case 'null':
    case 'notNull':
      return { column, test }
    default:
      return { column, test, value: values[0] ?? '' }
  }
}

interface Props {
  clause: OwnClause
  table: Table
  onChange(clause: Clause): void
}

/** Suggests the column's values. They are real data, so they are read only once they are wanted. */
function ValuePicker({ clause, table, onChange }: Props): ReactNode {
  const [wanted, setWanted] = useState(false)
  const { column } = clause
  const { data, loading } = useApi(
    'POST /api/try/values',
    wanted && column ? { table: table.name, column } : undefined,
  )
  const source = { free: true, typedFirst: true, options: loading ? [] : (data?.values ?? []) }
  return (
    <div onFocus={() => setWanted(true)}>
      {'values' in clause && (
        <MultiPicker
          label={t('Values')}
          placeholder={t('Add a value…')}
          {...source}
          values={clause.values}
          onChange={(values) => onChange({ ...clause, values })}
        />
      )}
      {'value' in clause && (
        <Picker
          label={t('Value')}
          placeholder={t('Value')}
          optional
          {...source}
          value={clause.value}
          onChange={(value) => onChange({ ...clause, value })}
        />
      )}
    </div>
  )
}

function Operand({ clause, table, onChange }: Props): ReactNode {
  const { attributes } = useAppInfo()
  const kind = table.columns.find(({ name }) => name === clause.column)?.kind
  const example =
    kind === 'time' ? '2030-01-31' : kind === 'boolean' ? t('true or false') : undefined
  const input = (label: string, value: string, set: (value: string) => Clause): ReactNode => (
    <Input
      aria-label={label}
      placeholder={example ?? label}
      value={value}
      onChange={(text) => onChange(set(text))}
    />
  )

  if ('attribute' in clause) {
    const wantsList = clause.test === 'userList'
    const fitting = attributes.filter(
      (a) => a.kind === 'unknown' || (a.kind === 'list') === wantsList,
    )
    return (
      <Picker
        label={t('User attribute')}
        placeholder={t('Attribute')}
        free
        options={fitting.map(({ path, kind }) => ({ value: path, detail: kind }))}
        value={clause.attribute}
        onChange={(attribute) => onChange({ ...clause, attribute })}
      />
    )
  }

  if (clause.test === 'between') {
    return (
      <div className="row fit">
        {input(t('Lowest'), clause.low, (low) => ({ ...clause, low }))}–
        {input(t('Highest'), clause.high, (high) => ({ ...clause, high }))}
      </div>
    )
  }
  return <ValuePicker clause={clause} table={table} onChange={onChange} />
}

function TreeFields({ tree, onChange }: { tree: Tree; onChange(tree: Tree): void }): ReactNode {
  const { tables } = useAppInfo()
  const columns = columnOptions(useTable(tree.table))
  return (
    <div className="clause-more">
      <Field label={t('Hierarchy table')}>
        <Picker
          options={tables.map(({ name }) => name)}
          value={tree.table}
          onChange={(table) => onChange(treeOf(tables.find(({ name }) => name === table)))}
        />
      </Field>
      <Field label={t('Its id column')}>
        <Picker options={columns} value={tree.id} onChange={(id) => onChange({ ...tree, id })} />
      </Field>
      <Field label={t('Its parent column')}>
        <Picker
          options={columns}
          value={tree.parent}
          onChange={(parent) => onChange({ ...tree, parent })}
        />
      </Field>
    </div>
  )
}

export function ClauseEditor({ remove, ...props }: Props & { remove: ReactNode }): ReactNode {
  const { clause, table, onChange } = props
  const { tables } = useAppInfo()
  return (
    <div className="clause">
      <Picker
        label={t('Column')}
        placeholder={t('Column')}
        options={columnOptions(table)}
        value={clause.column}
        onChange={(column) => onChange({ ...clause, column })}
      />
      <Select
        label={t('Test')}
        choices={TESTS}
        value={clause.test}
        onChange={(test) => onChange(withTest(clause, test, tables))}
      />
      <Operand {...props} />
      {remove}
      {clause.test === 'tree' && (
        <TreeFields tree={clause.tree} onChange={(tree) => onChange({ ...clause, tree })} />
      )}
    </div>
  )
}
