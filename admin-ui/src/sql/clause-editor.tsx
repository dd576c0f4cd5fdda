import type { ReactNode } from 'react'
import { Select } from '../controls/choices'
import type { Option } from '../controls/combobox'
import { Field, Input } from '../controls/field'
import { MultiPicker, Picker } from '../controls/pickers'
import { useAppInfo, useTable, type Table } from '../shell/app-info'
import type { Clause, Tree } from './clauses'

const TESTS: Record<Clause['test'], string> = {
  user: 'is the user’s',
  userList: 'is among the user’s',
  tree: 'is at or below the user’s',
  in: 'is one of',
  notIn: 'is none of',
  between: 'is between',
  '=': 'is',
  '<>': 'is not',
  '<': 'is less than',
  '<=': 'is at most',
  '>': 'is more than',
  '>=': 'is at least',
  null: 'is empty',
  notNull: 'is not empty',
}

export const columnOptions = (table: Table | undefined): Option[] =>
  table?.columns.map(({ name, type }) => ({ value: name, detail: type })) ?? []

export function treeOf(table: Table | undefined): Tree {
  const parent = table?.columns.find(({ name }) => /parent/i.test(name))
  return { table: table?.name ?? '', id: table?.primaryKey[0] ?? '', parent: parent?.name ?? '' }
}

/** A clause with the given test, which keeps what it can of the old one. */
export function withTest(old: Clause, test: Clause['test'], tables: readonly Table[]): Clause {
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
  clause: Clause
  table: Table
  onChange(clause: Clause): void
}

function Operand({ clause, table, onChange }: Props): ReactNode {
  const { attributes } = useAppInfo()
  const kind = table.columns.find(({ name }) => name === clause.column)?.kind
  const example = kind === 'time' ? '2030-01-31' : kind === 'boolean' ? 'true or false' : undefined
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
        label="User attribute"
        placeholder="Attribute"
        free
        options={fitting.map(({ path, kind }) => ({ value: path, detail: kind }))}
        value={clause.attribute}
        onChange={(attribute) => onChange({ ...clause, attribute })}
      />
    )
  }
  if ('values' in clause) {
    return (
      <MultiPicker
        label="Values"
        placeholder="Add a value…"
        free
        options={[]}
        values={clause.values}
        onChange={(values) => onChange({ ...clause, values })}
      />
    )
  }
  if (clause.test === 'between') {
    return (
      <div className="row fit">
        {input('Lowest', clause.low, (low) => ({ ...clause, low }))}
        and
        {input('Highest', clause.high, (high) => ({ ...clause, high }))}
      </div>
    )
  }
  return 'value' in clause ? (
    input('Value', clause.value, (value) => ({ ...clause, value }))
  ) : (
    <span />
  )
}

function TreeFields({ tree, onChange }: { tree: Tree; onChange(tree: Tree): void }): ReactNode {
  const { tables } = useAppInfo()
  const columns = columnOptions(useTable(tree.table))
  return (
    <div className="clause-more">
      <Field label="Hierarchy table">
        <Picker
          options={tables.map(({ name }) => name)}
          value={tree.table}
          onChange={(table) => onChange(treeOf(tables.find(({ name }) => name === table)))}
        />
      </Field>
      <Field label="Its id column">
        <Picker options={columns} value={tree.id} onChange={(id) => onChange({ ...tree, id })} />
      </Field>
      <Field label="Its parent column">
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
        label="Column"
        placeholder="Column"
        options={columnOptions(table)}
        value={clause.column}
        onChange={(column) => onChange({ ...clause, column })}
      />
      <Select
        label="Test"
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
