import { useState, type ReactNode } from 'react'
import { Dialog } from '../controls/dialog'
import { EntryLinks } from '../controls/entry-link'
import { edit, useDraft } from '../draft/draft'
import { renamed, usesOf } from '../draft/references'
import { entryOf, NOUNS, withEntry, type Section } from '../draft/sections'
import { go, hrefOf, hrefOfEntry, pageOf } from '../shell/router'
import { announce } from '../shell/toast'
import { count } from '../shell/words'
import { NameDialog } from './name-dialog'

interface Props {
  section: Section
  name: string
}

export function EntryActions({ section, name }: Props): ReactNode {
  const { policy } = useDraft()
  const [dialog, setDialog] = useState<'rename' | 'copy' | 'in-use'>()
  const close = (): void => setDialog(undefined)
  const uses = usesOf(policy, section, name)
  const noun = NOUNS[section]
  const isNamedInCode = section === 'roles' || section === 'functions'

  function rename(to: string): void {
    edit((policy) => renamed(policy, section, name, to))
    go(hrefOfEntry({ section, name: to }), { replace: true })
  }

  function copy(to: string): void {
    edit((policy) => withEntry(policy, section, to, entryOf(policy, section, name)))
    go(hrefOfEntry({ section, name: to }))
  }

  function remove(): void {
    if (uses.length > 0) return setDialog('in-use')
    edit((policy) => withEntry(policy, section, name, undefined))
    go(hrefOf(pageOf(section)), { replace: true })
    announce(`Deleted the ${noun} “${name}” from the draft.`)
  }

  return (
    <>
      <button type="button" onClick={() => setDialog('rename')}>
        Rename
      </button>
      {section !== 'functions' && (
        <button type="button" onClick={() => setDialog('copy')}>
          Duplicate
        </button>
      )}
      <button type="button" className="error-text" onClick={remove}>
        Delete
      </button>
      {dialog === 'rename' && (
        <NameDialog
          section={section}
          title={`Rename the ${noun}`}
          action="Rename"
          initial={name}
          hint={`Every mention in the policy follows.${isNamedInCode ? ' One in the application’s code or data does not.' : ''}`}
          onName={rename}
          onClose={close}
        />
      )}
      {dialog === 'copy' && (
        <NameDialog
          section={section}
          title={`Duplicate the ${noun}`}
          action="Duplicate"
          initial={`${name}-copy`}
          onName={copy}
          onClose={close}
        />
      )}
      {dialog === 'in-use' && (
        <Dialog title={`“${name}” is in use`} onClose={close}>
          <p>
            It is used in {count(uses.length, 'place')}. Take it out there first, so that nobody’s
            access changes unnoticed.
          </p>
          <EntryLinks entries={uses} />
        </Dialog>
      )}
    </>
  )
}
