import { readLocal, writeLocal } from '../shell/local-storage'
import type { Change } from './changes'
import { isRecord } from './records'
import { isPart } from './sections'

/** Only the changes are stored: they are small, and can be laid over a newer revision. */
export interface StoredDraft {
  readonly revision: number
  readonly changes: readonly Change[]
  readonly conflicts: readonly string[]
}

export function storageKey(administrator: string): string {
  return `data-rbac:draft:${location.pathname}:${administrator}`
}

export function writeDraft(key: string, draft: StoredDraft): boolean {
  return writeLocal(key, draft.changes.length > 0 ? JSON.stringify(draft) : null)
}

export function readDraft(key: string): StoredDraft | undefined {
  try {
    const draft = JSON.parse(readLocal(key) ?? '') as StoredDraft
    return Array.isArray(draft.conflicts) && draft.changes.every(isChange) ? draft : undefined
  } catch {
    return undefined
  }
}

function isChange(value: unknown): boolean {
  return isRecord(value) && isPart(value.section) && typeof value.name === 'string'
}
