import { useLayoutEffect, useRef, type ReactNode } from 'react'

const GAP = 4
const ROOM_NEEDED = 290

function place(popup: HTMLElement): void {
  const anchor = popup.closest('.multi-picker') ?? popup.parentElement
  const { top, bottom, left, width } = anchor?.getBoundingClientRect() ?? new DOMRect()
  const opensUp = innerHeight - bottom < ROOM_NEEDED && top > innerHeight - bottom
  popup.style.minWidth = `${width}px`
  popup.style.top = opensUp ? '' : `${bottom + GAP}px`
  popup.style.bottom = opensUp ? `${innerHeight - top + GAP}px` : ''
  popup.style.left = `${Math.max(0, Math.min(left, innerWidth - popup.offsetWidth - GAP))}px`
}

/** Floats by the control that it is in, which keeps the focus. */
export function Popup({ children }: { children: ReactNode }): ReactNode {
  const ref = useRef<HTMLDivElement>(null)

  useLayoutEffect(() => {
    const popup = ref.current
    if (!popup) return
    const follow = (): void => place(popup)
    popup.togglePopover(true)
    follow()
    addEventListener('scroll', follow, true)
    return () => removeEventListener('scroll', follow, true)
  })

  return (
    <div
      ref={ref}
      popover="manual"
      className="popup"
      onMouseDown={(event) => event.preventDefault()}
    >
      {children}
    </div>
  )
}
