import type { Policy } from '../api/types'
import { createStore, useStore } from '../shell/store'
import { applyChanges, changesBetween, type Change } from './changes'
import { keyOf, withEntry, type Entry, type EntryId, type Section } from './sections'
import { readDraft, writeDraft, type StoredDraft } from './stored-draft'

export interface Live {
  readonly policy: Policy
  readonly revision: number
}

interface Step {
  readonly policy: Policy
  /** The keys of entries that someone else changed too, until the administrator has chosen. */
  readonly conflicts: readonly string[]
}

export interface Draft extends Step {
  readonly live: Live
  readonly changes: readonly Change[]
  readonly past: readonly Step[]
  /** False if the browser refused to store the draft, so that a reload would lose it. */
  readonly stored: boolean
}

const UNDO_STEPS = 100
const TYPING_PAUSE_MS = 800

const empty: Policy = { version: 1 }
const store = createStore<Draft>({
  live: { policy: empty, revision: 0 },
  policy: empty,
  changes: [],
  conflicts: [],
  past: [],
  stored: true,
})
let key = ''
let lastEdit = { field: '', at: 0 }

export const useDraft = (): Draft => useStore(store)
export const currentDraft = (): Draft => store.get()

function settle(live: Live, step: Step, past: readonly Step[], { write = true } = {}): void {
  const changes = changesBetween(live.policy, step.policy)
  const changed = new Set(changes.map(keyOf))
  const conflicts = [...new Set(step.conflicts)].filter((conflict) => changed.has(conflict))
  const stored = !write || writeDraft(key, { revision: live.revision, changes, conflicts })
  const policy = changes.length > 0 ? step.policy : live.policy
  store.set({ live, policy, changes, conflicts, past, stored })
}

function layOver(live: Live, draft: Omit<StoredDraft, 'revision'> | undefined): Step {
  const { policy, conflicts } = applyChanges(live.policy, draft?.changes ?? [])
  return { policy, conflicts: [...(draft?.conflicts ?? []), ...conflicts.map(keyOf)] }
}

/** Takes up the draft that this browser holds, from an earlier visit or from another tab. */
export function openDraft(storageKey: string, live: Live, { write = true } = {}): void {
  key = storageKey
  settle(live, layOver(live, readDraft(key)), [], { write })
}

/** Moves the unsaved changes onto a newer revision. */
export function moveOnto(live: Live): void {
  settle(live, layOver(live, store.get()), [])
}

/** After a save of `sent`: only what was edited in the meantime stays unsaved. */
export function markSaved(live: Live, sent: Policy): void {
  const changes = changesBetween(sent, store.get().policy)
  settle(live, { policy: layOver(live, { changes, conflicts: [] }).policy, conflicts: [] }, [])
}

/** Quick edits with the same `field` make one step for Undo. */
export function edit(change: (policy: Policy) => Policy, field = ''): void {
  const { live, policy, conflicts, past } = store.get()
  const typing = field && field === lastEdit.field && Date.now() - lastEdit.at < TYPING_PAUSE_MS
  lastEdit = { field, at: Date.now() }
  const steps = typing ? past : [...past, { policy, conflicts }].slice(-UNDO_STEPS)
  settle(live, { policy: change(policy), conflicts }, steps)
}

export function setEntry<S extends Section>(section: S, name: string, entry: Entry<S>): void {
  edit((policy) => withEntry(policy, section, name, entry), keyOf({ section, name }))
}

export function undo(): void {
  const { live, past } = store.get()
  const previous = past.at(-1)
  lastEdit = { field: '', at: 0 }
  if (previous) settle(live, previous, past.slice(0, -1))
}

export function discard(): void {
  edit(() => store.get().live.policy)
}

export function keepMine(entry: EntryId): void {
  const { live, policy, conflicts, past } = store.get()
  settle(live, { policy, conflicts: conflicts.filter((key) => key !== keyOf(entry)) }, past)
}
