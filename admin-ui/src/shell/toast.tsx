import type { ReactNode } from 'react'
import { createStore, useStore } from './store'

const SHOWN_MS = 6000
const message = createStore('')
let timer: number | undefined

export function announce(text: string): void {
  message.set(text)
  clearTimeout(timer)
  timer = window.setTimeout(() => message.set(''), SHOWN_MS)
}

export function Toast(): ReactNode {
  const text = useStore(message)
  return (
    <div role="status" className="toast-area">
      {text && <p className="toast">{text}</p>}
    </div>
  )
}
