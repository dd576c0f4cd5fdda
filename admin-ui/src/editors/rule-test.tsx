import { useState, type ReactNode } from 'react'
import type { AttributeValue } from '../api/types'
import { Select } from '../controls/choices'
import { Input } from '../controls/field'
import { MultiPicker, Picker } from '../controls/pickers'
import { COMPARISONS, type Comparison } from '../draft/describe'
import { t } from '../i18n/t'
import { useAppInfo } from '../shell/app-info'
import type { Test } from './rule-parts'

const TYPES = { string: t('text'), number: t('number'), boolean: t('true/false') }
type Type = keyof typeof TYPES

const OPPOSITES: Record<Comparison, string> = {
  equals: t('is not'),
  in: t('is none of'),
  contains: t('lacks'),
  gt: t('is not over'),
  gte: t('is not at least'),
  lt: t('is not under'),
  lte: t('is not at most'),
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
        label={t('Value')}
        placeholder={t('Value')}
        options={['true', 'false']}
        value={String(value ?? '')}
        onChange={onChange}
      />
    )
  return (
    <Input
      aria-label={t('Value')}
      placeholder={t('Value')}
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
        label={t('Attribute')}
        placeholder={t('Attribute')}
        free
        options={attributes.map(({ path, kind }) => ({ value: path, detail: kind }))}
        value={test.attribute}
        onChange={chooseAttribute}
      />
      <Select
        label={t('Comparison')}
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
          label={t('Values')}
          free
          options={[]}
          values={texts}
          onChange={(next) => change({}, next)}
        />
      ) : (
        <ValueInput value={values[0]} type={type} onChange={(text) => change({}, [text])} />
      )}
      <Select
        label={t('Type of the value')}
        choices={TYPES}
        value={type}
        onChange={(next) => change({}, texts, next)}
      />
    </div>
  )
}
