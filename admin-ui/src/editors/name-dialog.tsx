import { useState, type ReactNode } from 'react'
import { Dialog } from '../controls/dialog'
import { Field, Input } from '../controls/field'
import { useDraft } from '../draft/draft'
import { entryOf, NOUNS, type Section } from '../draft/sections'
import { t } from '../i18n/t'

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
      ? t('“*” stands for all, so it can’t be a name.')
      : entryOf(policy, section, name) &&
        t('There is already a {{noun}} of this name.', { noun: NOUNS[section] })
  return (
    <Dialog
      {...dialog}
      disabled={!name || Boolean(error)}
      onSubmit={() => {
        dialog.onClose()
        onName(name)
      }}
    >
      <Field label={t('Name')} hint={hint} errors={error && name !== initial ? [error] : []}>
        <Input
          placeholder={t('Such as {{example}}', { example: EXAMPLES[section] })}
          maxLength={255}
          value={text}
          onChange={setText}
          onFocus={(event) => event.target.select()}
        />
      </Field>
    </Dialog>
  )
}
