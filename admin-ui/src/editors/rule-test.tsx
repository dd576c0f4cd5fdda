import { useState, type ReactNode } from 'react'
import type { AttributeValue } from '../api/types'
import { Select } from '../controls/choices'
import { Input } from '../controls/field'
import { MultiPicker, Picker } from '../controls/pickers'
import { COMPARISONS, type Comparison } from '../draft/describe'
import { useAppInfo } from '../shell/app-info'
import type { Test } from './rule-parts'

const TYPES = { string: 'text', number: 'number', boolean: 'true/false' }
type Type = keyof typeof TYPES

const OPPOSITES: Record<Comparison, string> = {
  equals: 'is not',
  in: 'is none of',
  contains: 'lacks',
  gt: 'is not over',
  gte: 'is not at least',
  lt: 'is not under',
  lte: 'is not at most',
}
const CHOICES = Object.fromEntries([
  ...Object.entries(COMPARISONS),
  ...Object.entries(OPPOSITES).map(([key, words]) => [`not ${key}`, words]),
]) as Record<string, string>

function parsed(text: string, type: Type): AttributeValue | null {
  if (text.trim() === '') return null
  if (type === 'number') return Number.isFinite(Number(text)) ? Number(text) : null
  if (type === 'boolean') return text === 'true' ? true : text === 'false' ? false : null
  return text
}

interface ValueProps {
  value: AttributeValue | undefined
  type: Type
  onChange(text: string): void
}

function ValueInput({ value, type, onChange }: ValueProps): ReactNode {
  // "1." and "-" are on the way to a number, and must stay as typed.
  const [typed, setTyped] = useState('')
  const text = parsed(typed, type) === (value ?? null) ? typed : String(value ?? '')
  if (type === 'boolean')
    return (
      <Picker
        label="Value"
        placeholder="Value"
        options={['true', 'false']}
        value={String(value ?? '')}
        onChange={onChange}
      />
    )
  return (
    <Input
      aria-label="Value"
      placeholder="Value"
      value={text}
      onChange={(next) => {
        setTyped(next)
        onChange(next)
      }}
    />
  )
}

export function TestEditor({
  test,
  onChange,
}: {
  test: Test
  onChange(test: Test): void
}): ReactNode {
  const { attributes } = useAppInfo()
  const [chosenType, setChosenType] = useState<Type>('string')
  const values = [test.value ?? []].flat()
  const type = values.length > 0 ? (typeof values[0] as Type) : chosenType
  const texts = values.map(String)

  function change(fields: Partial<Test>, nextTexts: readonly string[], nextType = type): void {
    const next = { ...test, ...fields }
    const given = nextTexts.flatMap((text) => parsed(text, nextType) ?? [])
    setChosenType(nextType)
    onChange({ ...next, value: next.comparison === 'in' ? given : (given[0] ?? null) })
  }

  function chooseAttribute(attribute: string): void {
    const kind = attributes.find(({ path }) => path === attribute)?.kind
    const fitting =
      kind === 'number' || kind === 'boolean' ? kind : kind === 'text' ? 'string' : type
    change(
      { attribute, comparison: kind === 'list' ? 'contains' : test.comparison },
      texts,
      fitting,
    )
  }

  return (
    <div className="rule-test">
      <Picker
        label="Attribute"
        placeholder="Attribute"
        free
        options={attributes.map(({ path, kind }) => ({ value: path, detail: kind }))}
        value={test.attribute}
        onChange={chooseAttribute}
      />
      <Select
        label="Comparison"
        choices={CHOICES}
        value={test.not ? `not ${test.comparison}` : test.comparison}
        onChange={(key) =>
          change(
            { not: key.startsWith('not '), comparison: key.replace('not ', '') as Comparison },
            texts,
          )
        }
      />
      {test.comparison === 'in' ? (
        <MultiPicker
          label="Values"
          free
          options={[]}
          values={texts}
          onChange={(next) => change({}, next)}
        />
      ) : (
        <ValueInput value={values[0]} type={type} onChange={(text) => change({}, [text])} />
      )}
      <Select
        label="Type of the value"
        choices={TYPES}
        value={type}
        onChange={(next) => change({}, texts, next)}
      />
    </div>
  )
}
