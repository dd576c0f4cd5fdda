import { useState, type ReactNode } from 'react'
import { Dialog } from '../controls/dialog'
import { Field, Input } from '../controls/field'
import { useDraft } from '../draft/draft'
import { entryOf, NOUNS, type Section } from '../draft/sections'

const EXAMPLES: Record<Section, string> = {
  roles: 'accountant',
  members: 'alice',
  functions: 'list-orders',
  userSets: 'accountants',
  rights: 'paid-orders',
  strategies: 'accountants-paid-orders',
}

interface Props {
  section: Section
  title: string
  action: string
  initial?: string
  hint?: string
  onName(name: string): void
  onClose(): void
}

/** Asks for a name that no entry of the section has yet. */
export function NameDialog({ section, initial = '', hint, onName, ...dialog }: Props): ReactNode {
  const { policy } = useDraft()
  const [text, setText] = useState(initial)
  const name = text.trim()
  const error =
    name === '*'
      ? '“*” stands for all, so it can’t be a name.'
      : entryOf(policy, section, name) && `There is already a ${NOUNS[section]} of this name.`
  return (
    <Dialog
      {...dialog}
      disabled={!name || Boolean(error)}
      onSubmit={() => {
        dialog.onClose()
        onName(name)
      }}
    >
      <Field label="Name" hint={hint} errors={error && name !== initial ? [error] : []}>
        <Input
          placeholder={`Such as ${EXAMPLES[section]}`}
          maxLength={255}
          value={text}
          onChange={setText}
          onFocus={(event) => event.target.select()}
        />
      </Field>
    </Dialog>
  )
}
