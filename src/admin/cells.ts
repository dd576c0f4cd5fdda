import { isDate } from 'node:util/types'
import type { Column } from '../catalog/schema'
import { storable } from '../store/stored-text'
import type { Cell } from './api-types'
import { toJson } from './replies'

const MAX_LENGTH = 500

export function toCell(found: unknown, { type }: Column): Cell {
  if (found === null || found === undefined) return null
  if (typeof found === 'boolean') return found
  if (typeof found === 'number') return Number.isFinite(found) ? found : String(found)
  if (typeof found === 'bigint') return String(found)
  if (isDate(found)) return timeOf(found, type.toLowerCase() === 'date')
  if (found instanceof Uint8Array || Buffer.isBuffer(found)) {
    return storable(Buffer.from(found.subarray(0, MAX_LENGTH)).toString('hex'), MAX_LENGTH)
  }
  return storable(typeof found === 'string' ? found : toJson(found), MAX_LENGTH)
}

// Drivers read a bare date as midnight in this process's zone.
function timeOf(time: Date, isBareDate: boolean): string | null {
  if (Number.isNaN(time.getTime())) return null
  if (!isBareDate) return time.toISOString()
  const local = new Date(time.getTime() - time.getTimezoneOffset() * 60_000)
  return local.toISOString().replace(/T.*/, '')
}
