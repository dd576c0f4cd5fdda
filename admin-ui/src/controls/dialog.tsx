import { useId, useLayoutEffect, useRef, type ReactNode } from 'react'
import { t } from '../i18n/t'

interface Props {
  title: string
  /** The main button's label. Without it the dialog only informs. */
  action?: string
  danger?: boolean
  disabled?: boolean
  wide?: boolean
  onSubmit?(): void
  onClose(): void
  children: ReactNode
}

export function Dialog(props: Props): ReactNode {
  const titleId = useId()
  const ref = useRef<HTMLDialogElement>(null)

  useLayoutEffect(() => {
    const dialog = ref.current
    dialog?.showModal()
    // Closing before it is removed hands the focus back to where it was.
    return () => dialog?.close()
  }, [])

  return (
    <dialog
      ref={ref}
      className={props.wide ? 'wide' : undefined}
      aria-labelledby={titleId}
      // "close" comes a moment after Escape, and would shut a dialog that was opened again meanwhile.
      onCancel={(event) => event.target === event.currentTarget && props.onClose()}
      onClose={props.onClose}
    >
      <form
        onSubmit={(event) => {
          event.preventDefault()
          props.onSubmit?.()
        }}
      >
        <h2 id={titleId}>{props.title}</h2>
        <div className="dialog-body stack">{props.children}</div>
        <footer>
          <button type="button" onClick={props.onClose}>
            {props.action ? t('Cancel') : t('Close')}
          </button>
          {props.action && (
            <button className={props.danger ? 'danger' : 'primary'} disabled={props.disabled}>
              {props.action}
            </button>
          )}
        </footer>
      </form>
    </dialog>
  )
}
