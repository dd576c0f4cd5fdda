import type { ReactNode } from 'react'
import { Field } from './field'

interface Props {
  label: string
  errors?: readonly string[]
  children: ReactNode
}

/** A part of the policy that no form edits. */
export function KeptField({ label, errors, children }: Props): ReactNode {
  return (
    <Field label={label} group errors={errors} hint="Change this in the policy file.">
      <p>{children}</p>
    </Field>
  )
}
