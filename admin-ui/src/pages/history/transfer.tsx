import { useRef, useState, type ReactNode } from 'react'
import { importFile, urlOf } from '../../api/client'
import type { ImportReply } from '../../api/types'
import { useAction } from '../../api/use-action'
import { ChangeList } from '../../controls/change-list'
import { Dialog } from '../../controls/dialog'
import { Notice } from '../../controls/layout'
import { Failure } from '../../controls/result'
import { edit, useDraft } from '../../draft/draft'
import { catchUp } from '../../draft/sync'
import { plural, t } from '../../i18n/t'
import { go, hrefOf } from '../../shell/router'

/** Without a revision, the live policy. */
export function ExportLinks({ revision }: { revision?: number }): ReactNode {
  return (['json', 'yaml'] as const).map((format) => (
    <a
      key={format}
      className={revision === undefined ? 'button' : 'button small'}
      download
      href={urlOf('GET /api/export', { format, revision })}
    >
      {t('Export {{format}}', { format: format.toUpperCase() })}
    </a>
  ))
}

export function ImportButton(): ReactNode {
  const { changes } = useDraft()
  const input = useRef<HTMLInputElement>(null)
  const [file, setFile] = useState<{ name: string; reply?: ImportReply }>()
  const reading = useAction()
  const reply = file?.reply

  async function read(chosen: File): Promise<void> {
    setFile({ name: chosen.name })
    const [reply] = await Promise.all([importFile(chosen), catchUp()])
    setFile({ name: chosen.name, reply })
  }

  return (
    <>
      <button type="button" disabled={reading.busy} onClick={() => input.current?.click()}>
        {t('Import…')}
      </button>
      <input
        ref={input}
        hidden
        type="file"
        accept=".json,.yaml,.yml"
        onChange={({ target }) => {
          const [chosen] = target.files ?? []
          if (chosen) void reading.run(() => read(chosen))
          // Otherwise choosing the same file again, once mended, would be no change.
          target.value = ''
        }}
      />
      {file && !reading.busy && (
        <Dialog
          title={t('Import {{name}}', { name: file.name })}
          wide
          action={reply && t('Make it my draft')}
          disabled={reply?.changes.length === 0}
          onClose={() => setFile(undefined)}
          onSubmit={() => {
            if (reply) edit(() => reply.policy)
            go(hrefOf('review'))
          }}
        >
          {reading.error && <Failure error={reading.error} />}
          {reply && (
            <>
              <p>
                {t(
                  'The file takes the place of the whole policy. You can preview it before you save.',
                )}
              </p>
              {changes.length > 0 && (
                <Notice tone="warning">
                  {plural(
                    changes.length,
                    'It replaces your {{count}} unsaved change.',
                    'It replaces your {{count}} unsaved changes.',
                  )}
                </Notice>
              )}
              {reply.problems.length > 0 && (
                <Notice tone="warning">
                  {plural(
                    reply.problems.length,
                    'It has {{count}} problem to mend before the save.',
                    'It has {{count}} problems to mend before the save.',
                  )}
                </Notice>
              )}
              <ChangeList changes={reply.changes} />
            </>
          )}
        </Dialog>
      )}
    </>
  )
}
