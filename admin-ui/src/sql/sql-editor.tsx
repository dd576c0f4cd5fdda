import { useEffect, useEffectEvent, useLayoutEffect, useRef, useState, type ReactNode } from 'react'
import { Failure } from '../controls/result'
import { t } from '../i18n/t'
import { useAppInfo } from '../shell/app-info'
import type { Editor } from './code-mirror'

interface Props {
  label: string
  value: string
  /** The table whose columns complete without a prefix. Its SQL may use `:user.` and `:now`. */
  table?: string
  placeholder: string
  invalid: boolean
  onChange(sql: string): void
}

export function SqlEditor({
  label,
  value,
  table,
  placeholder,
  invalid,
  onChange,
}: Props): ReactNode {
  const info = useAppInfo()
  const host = useRef<HTMLDivElement>(null)
  const [editor, setEditor] = useState<Editor>()
  const [error, setError] = useState<Error>()
  const report = useEffectEvent(onChange)
  const fill = useEffectEvent((created: Editor) => created.show(value, invalid))

  useEffect(() => {
    let created: Editor | undefined
    let wanted = true
    // CodeMirror is half of the UI's code, so it loads when first needed.
    import('./code-mirror').then(
      ({ createEditor }) => {
        if (!wanted || !host.current) return
        const options = { label, table, placeholder, info, onChange: (sql: string) => report(sql) }
        created = createEditor(host.current, options)
        fill(created)
        setEditor(created)
      },
      () => setError(new Error(t('The SQL editor could not be loaded. Reload the page.'))),
    )
    return () => {
      wanted = false
      created?.destroy()
    }
  }, [info, label, table, placeholder])

  // A passive effect could run after the next key, and put the older text back.
  useLayoutEffect(() => editor?.show(value, invalid), [editor, value, invalid])

  if (error) return <Failure error={error} />
  return <div ref={host} className={invalid ? 'sql-editor invalid' : 'sql-editor'} />
}
