import { useRef, type ReactNode } from 'react'
import { t } from '../i18n/t'
import { Combobox, toOption, type OptionSource } from './combobox'
import { Icon } from './icon'
import { useFirst } from './use-first'

interface OneProps extends OptionSource {
  value: string | undefined
  /** Emptying the input gives the empty text. */
  optional?: boolean
  onChange(value: string): void
}

export function Picker({ value = '', optional, onChange, ...source }: OneProps): ReactNode {
  return (
    <Combobox
      {...source}
      text={value}
      onPick={onChange}
      onClear={optional ? () => onChange('') : undefined}
    />
  )
}

interface ManyProps extends OptionSource {
  values: readonly string[] | undefined
  labelOf?(value: string): string
  onChange(values: string[]): void
}

export function MultiPicker({ values = [], labelOf, onChange, ...source }: ManyProps): ReactNode {
  const box = useRef<HTMLDivElement>(null)
  const chosen = new Set(values)
  const [shown, more] = useFirst([...chosen], 40)

  function remove(value: string): void {
    onChange(values.filter((other) => other !== value))
    box.current?.querySelector('input')?.focus()
  }

  return (
    <div className="multi-picker" ref={box}>
      {shown.map((value) => (
        <span key={value} className="chip">
          <span>{labelOf?.(value) ?? value}</span>
          <button
            type="button"
            aria-label={t('Remove {{name}}', { name: labelOf?.(value) ?? value })}
            onClick={() => remove(value)}
          >
            <Icon name="close" />
          </button>
        </span>
      ))}
      {more}
      <Combobox
        placeholder={t('Add…')}
        {...source}
        options={source.options.filter((option) => !chosen.has(toOption(option).value))}
        text=""
        onPick={(value) => chosen.has(value) || onChange([...values, value])}
      />
    </div>
  )
}
