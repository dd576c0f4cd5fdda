import { useState, type ReactNode } from 'react'
import type { Policy } from '../api/types'
import { AddButton } from '../controls/layout'
import { edit } from '../draft/draft'
import { withRolesDeclared } from '../draft/references'
import { NOUNS, withEntry, type Entry, type Section } from '../draft/sections'
import { t } from '../i18n/t'
import { go, hrefOfEntry } from '../shell/router'
import { NameDialog } from './name-dialog'

// A blank entry is either invalid or grants nothing, so that saving it by mistake opens no data.
const BLANKS: { [S in Section]: Entry<S> } = {
  roles: {},
  members: [],
  functions: {},
  userSets: { role: '' },
  rights: { table: '' },
  strategies: { functions: [], userSet: '', right: '', effect: 'allow', actions: ['read'] },
}

interface Props<S extends Section> {
  section: S
  fields?: Partial<Entry<S>>
  primary?: boolean
  /** A further change, such as pointing a strategy at the new entry. */
  also?(policy: Policy, name: string): Policy
}

/** A button that asks for a name, adds the entry to the draft and opens it. */
export function NewEntry<S extends Section>({
  section,
  fields,
  primary,
  also,
}: Props<S>): ReactNode {
  const [asking, setAsking] = useState(false)
  const title = t('New {{noun}}', { noun: NOUNS[section] })

  function create(name: string): void {
    edit((policy) => {
      const base = section === 'roles' ? withRolesDeclared(policy) : policy
      const next = withEntry(base, section, name, { ...BLANKS[section], ...fields })
      return also?.(next, name) ?? next
    })
    go(hrefOfEntry({ section, name }))
  }

  return (
    <>
      <AddButton primary={primary} onClick={() => setAsking(true)}>
        {title}
      </AddButton>
      {asking && (
        <NameDialog
          section={section}
          title={title}
          action={t('Create')}
          onName={create}
          onClose={() => setAsking(false)}
        />
      )}
    </>
  )
}
