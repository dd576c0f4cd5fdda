import { call } from '../api/client'
import type { AdminSession } from '../api/types'
import { t } from '../i18n/t'
import { announce } from '../shell/toast'
import { currentDraft, moveOnto, openDraft } from './draft'
import { readDraft, storageKey } from './stored-draft'

const POLL_MS = 15_000

/** Fetches the live policy and, if it is newer, moves the draft onto it. */
export async function catchUp(): Promise<boolean> {
  const live = await call('GET /api/policy', {})
  if (live.revision <= currentDraft().live.revision) return false
  moveOnto(live)
  return true
}

/** Follows the saves of other administrators, and the draft of this one's other tabs. */
export function keepInSync(session: AdminSession): void {
  const key = storageKey(String(session.user.id))

  async function poll(): Promise<void> {
    if (document.hidden || session.readOnly) return
    const { revision } = await call('GET /api/session', {})
    if (revision <= currentDraft().live.revision || !(await catchUp())) return
    announce(
      currentDraft().changes.length > 0
        ? t('Revision {{revision}} was saved meanwhile. Your unsaved changes are kept.', {
            revision,
          })
        : t('Revision {{revision}} was saved meanwhile.', { revision }),
    )
  }

  async function followOtherTab(): Promise<void> {
    const { live } = currentDraft()
    openDraft(key, live, { write: false })
    if (readDraft(key)?.revision === live.revision) return
    openDraft(key, await call('GET /api/policy', {}), { write: false })
  }

  // Neither was asked for, so a failure is left for the next deliberate request to show.
  const quietly = (work: () => Promise<void>): void => void work().catch(() => undefined)
  setInterval(() => quietly(poll), POLL_MS)
  addEventListener('focus', () => quietly(poll))
  addEventListener('storage', (event) => event.key === key && quietly(followOtherTab))
  addEventListener('beforeunload', (event) => {
    const { stored, changes } = currentDraft()
    if (!stored && changes.length > 0) event.preventDefault()
  })
}
