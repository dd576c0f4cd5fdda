import type { ComponentType, ReactNode } from 'react'
import { EntryLinks } from '../controls/entry-link'
import { Field, Input } from '../controls/field'
import { Card, Empty, Muted, Page } from '../controls/layout'
import { setEntry, useDraft } from '../draft/draft'
import { useErrors, type ErrorsAt } from '../draft/problems'
import { patched } from '../draft/records'
import { usesOf } from '../draft/references'
import { entryOf, NOUNS, type Entry, type Section } from '../draft/sections'
import { t } from '../i18n/t'
import { hrefOf, pageOf } from '../shell/router'
import { EntryActions } from './entry-actions'

export type NamedSection = Exclude<Section, 'members'>

export interface EditorProps<S extends NamedSection> {
  name: string
  entry: Entry<S>
  errorsAt: ErrorsAt
  /** Sets the given fields, and removes those given as undefined. */
  change(fields: Partial<Entry<S>>): void
}

interface Props<S extends NamedSection> {
  section: S
  name: string
  listTitle: string
  intro(entry: Entry<S>): string
  Form: ComponentType<EditorProps<S>>
  /** What the entry comes to, beside its form. */
  Aside?: ComponentType<EditorProps<S>>
}

/** The page that edits one entry of the draft. */
export function EntryPage<S extends NamedSection>(props: Props<S>): ReactNode {
  const { section, name, Form, Aside } = props
  const { policy } = useDraft()
  const errorsAt = useErrors({ section, name })
  const entry = entryOf(policy, section, name)
  const parent = { title: props.listTitle, href: hrefOf(pageOf(section)) }
  if (!entry) {
    return (
      <Page title={name} intro="" parent={parent}>
        <Empty icon="search" title={t('The draft has no such {{noun}}', { noun: NOUNS[section] })}>
          <p>{t('It may have been renamed or deleted.')}</p>
        </Empty>
      </Page>
    )
  }

  const change = (fields: Partial<Entry<S>>): void =>
    setEntry(section, name, patched(entry, fields))
  const editor = { name, entry, errorsAt, change }
  const uses = usesOf(policy, section, name)
  return (
    <Page
      title={name}
      intro={props.intro(entry)}
      parent={parent}
      actions={<EntryActions section={section} name={name} />}
    >
      <div className="editor">
        <div className="card form">
          <Form {...editor} />
          <Field label={t('Description')} errors={errorsAt('description')}>
            <Input
              placeholder={t('Optional')}
              value={entry.description}
              onChange={(text) => change({ description: text || undefined } as Partial<Entry<S>>)}
            />
          </Field>
        </div>
        <div className="stack">
          {Aside && <Aside {...editor} />}
          {section !== 'strategies' && (
            <Card title={t('Used by')}>
              {uses.length > 0 ? (
                <EntryLinks entries={uses} />
              ) : (
                <Muted>{t('Nothing names it yet.')}</Muted>
              )}
            </Card>
          )}
        </div>
      </div>
    </Page>
  )
}
