import type { Readable } from 'node:stream'
import type { WidenedItem } from '../guard/plan'
import type { Row } from '../database'
import type { Outcome } from './drivers/backend'

// Gives the cells that MySQL has widened the type of their column again.

const WHOLE_NUMBER = /^-?\d+$/

export function narrowResult(result: unknown, items: readonly WidenedItem[]): unknown {
  const rows = Array.isArray(result) ? result : (result as Outcome).records
  for (const row of rows as Row[]) narrowRow(row, items)
  return result
}

export function narrowStream(stream: Readable, items: readonly WidenedItem[]): Readable {
  const push = stream.push.bind(stream)
  stream.push = (row: Row | null) => {
    if (row) narrowRow(row, items)
    return push(row)
  }
  return stream
}

function narrowRow(row: Record<string, unknown>, items: readonly WidenedItem[]): void {
  for (const { label, bytes } of items) {
    const cell = row[label]
    const mayBeWidened =
      typeof cell === 'string' || (bytes !== undefined && typeof cell === 'number')
    if (!mayBeWidened || !WHOLE_NUMBER.test(String(cell))) continue
    row[label] =
      bytes === undefined
        ? Number(cell)
        : Buffer.from(
            BigInt.asUintN(64, BigInt(cell))
              .toString(16)
              .padStart(bytes * 2, '0'),
            'hex',
          )
  }
}
