import { useId, type ReactNode } from 'react'
import { useControlProps } from './field'
import { Icon } from './icon'

/** Each value with its label, in order. */
export type Choices<T extends string> = Readonly<Partial<Record<T, string>>>

const listed = <T extends string>(choices: Choices<T>): [T, string][] =>
  Object.entries(choices) as [T, string][]

interface OneProps<T extends string> {
  label?: string
  choices: Choices<T>
  value: T
  onChange(value: NoInfer<T>): void
}

export function Select<T extends string>(props: OneProps<T>): ReactNode {
  return (
    <div className="select">
      <select
        {...useControlProps()}
        aria-label={props.label}
        value={props.value}
        onChange={(event) => props.onChange(event.target.value as T)}
      >
        {listed(props.choices).map(([value, label]) => (
          <option key={value} value={value}>
            {label}
          </option>
        ))}
      </select>
      <Icon name="down" />
    </div>
  )
}

export function Segments<T extends string>(props: OneProps<T>): ReactNode {
  const name = useId()
  return (
    <div className="segments" role={props.label && 'radiogroup'} aria-label={props.label}>
      {listed(props.choices).map(([value, label]) => (
        <label key={value}>
          <input
            type="radio"
            name={name}
            checked={value === props.value}
            onChange={() => props.onChange(value)}
          />
          {label}
        </label>
      ))}
    </div>
  )
}

interface CheckboxProps {
  checked: boolean
  disabled?: boolean
  onChange(checked: boolean): void
  children: ReactNode
}

export function Checkbox({ checked, disabled, onChange, children }: CheckboxProps): ReactNode {
  return (
    <label className="checkbox">
      <input
        type="checkbox"
        checked={checked}
        disabled={disabled}
        onChange={(event) => onChange(event.target.checked)}
      />
      {children}
    </label>
  )
}

interface ManyProps<T extends string> {
  all: readonly T[]
  values: readonly T[]
  /** One that can't be changed. */
  fixed?: T
  labelOf?(value: T): string
  onChange(values: T[]): void
}

export function Checkboxes<T extends string>(props: ManyProps<T>): ReactNode {
  const { all, values, labelOf, onChange } = props
  return (
    <div className="checkboxes">
      {all.map((value) => (
        <Checkbox
          key={value}
          checked={values.includes(value)}
          disabled={value === props.fixed}
          onChange={(on) => onChange(all.filter((v) => (v === value ? on : values.includes(v))))}
        >
          {labelOf?.(value) ?? value}
        </Checkbox>
      ))}
    </div>
  )
}
