// MySQL widens the type of a column that passes through a mask's CASE. This gives such cells their
// column's type again. It changes only whole numbers, in the columns that the plan names.
import type { Readable } from 'node:stream'
import type { WidenedItem } from '../../guard/plan'
import type { Row } from '../../database'

const WHOLE_NUMBER = /^-?\d+$/

export function narrowRows(rows: readonly Row[], items: readonly WidenedItem[]): void {
  for (const row of rows) narrowRow(row, items)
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
