import { useState, type ReactNode } from 'react'
import { Dialog } from '../controls/dialog'
import { EntryLinks } from '../controls/entry-link'
import { edit, useDraft } from '../draft/draft'
import { renamed, usesOf } from '../draft/references'
import { entryOf, NOUNS, withEntry, type Section } from '../draft/sections'
import { plural, t } from '../i18n/t'
import { go, hrefOf, hrefOfEntry, pageOf } from '../shell/router'
import { announce } from '../shell/toast'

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
    announce(t('Deleted the {{noun}} “{{name}}” from the draft.', { noun, name }))
  }

  return (
    <>
      <button type="button" onClick={() => setDialog('rename')}>
        {t('Rename')}
      </button>
      {section !== 'functions' && (
        <button type="button" onClick={() => setDialog('copy')}>
          {t('Duplicate')}
        </button>
      )}
      <button type="button" className="error-text" onClick={remove}>
        {t('Delete')}
      </button>
      {dialog === 'rename' && (
        <NameDialog
          section={section}
          title={t('Rename the {{noun}}', { noun })}
          action={t('Rename')}
          initial={name}
          hint={
            isNamedInCode
              ? t(
                  'Every mention in the policy follows. One in the application’s code or data does not.',
                )
              : t('Every mention in the policy follows.')
          }
          onName={rename}
          onClose={close}
        />
      )}
      {dialog === 'copy' && (
        <NameDialog
          section={section}
          title={t('Duplicate the {{noun}}', { noun })}
          action={t('Duplicate')}
          initial={`${name}-copy`}
          onName={copy}
          onClose={close}
        />
      )}
      {dialog === 'in-use' && (
        <Dialog title={t('“{{name}}” is in use', { name })} onClose={close}>
          <p>
            {plural(
              uses.length,
              'It is used in {{count}} place. Take it out there first, so that nobody’s access changes unnoticed.',
              'It is used in {{count}} places. Take it out there first, so that nobody’s access changes unnoticed.',
            )}
          </p>
          <EntryLinks entries={uses} />
        </Dialog>
      )}
    </>
  )
}
