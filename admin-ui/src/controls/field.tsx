import { createContext, use, useId, type ComponentProps, type ReactNode } from 'react'

interface ControlProps {
  id?: string
  'aria-describedby'?: string
  'aria-invalid'?: boolean
}

const FieldContext = createContext<ControlProps>({})

/** What ties a control to the label, the hint and the errors of the field around it. */
export const useControlProps = (): ControlProps => use(FieldContext)

interface Props {
  label: string
  hint?: ReactNode
  errors?: readonly string[]
  /** For several controls, which then need labels of their own. */
  group?: boolean
  children: ReactNode
}

export function Field({ label, hint, errors = [], group, children }: Props): ReactNode {
  const id = useId()
  const described = { 'aria-describedby': `${id}-notes` }
  const notes = (
    <div id={`${id}-notes`} className="field-notes" aria-live="polite">
      {[...new Set(errors)].map((error) => (
        <p key={error} className="field-error">
          {error}
        </p>
      ))}
      {hint && <p className="hint">{hint}</p>}
    </div>
  )
  if (group) {
    return (
      <div className="field" role="group" aria-labelledby={id} {...described}>
        <span id={id} className="label">
          {label}
        </span>
        <FieldContext value={{}}>{children}</FieldContext>
        {notes}
      </div>
    )
  }
  return (
    <div className="field">
      <label htmlFor={id} className="label">
        {label}
      </label>
      <FieldContext value={{ id, ...described, 'aria-invalid': errors.length > 0 }}>
        {children}
      </FieldContext>
      {notes}
    </div>
  )
}

interface InputProps extends Omit<ComponentProps<'input'>, 'onChange' | 'value'> {
  value: string | undefined
  onChange(value: string): void
}

export function Input({ value, onChange, ...rest }: InputProps): ReactNode {
  return (
    <input
      autoComplete="off"
      {...useControlProps()}
      {...rest}
      value={value ?? ''}
      onChange={(event) => onChange(event.target.value)}
    />
  )
}
