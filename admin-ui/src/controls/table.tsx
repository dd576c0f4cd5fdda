import type { ReactNode } from 'react'
import { Scroller } from './layout'
import { useFirst } from './use-first'

interface Props<Item> {
  label: string
  items: readonly Item[]
  /** Needed where rows hold state and may move. */
  keyOf?(item: Item): string | number
  /** Each heading with its cell. The first names the row. */
  columns: Readonly<Record<string, (item: Item) => ReactNode>>
  /** How many rows to draw at first. */
  first?: number
}

export function Table<Item>({ label, items, keyOf, columns, first = 100 }: Props<Item>): ReactNode {
  const [shown, more] = useFirst(items, first)
  return (
    <Scroller label={label}>
      <table>
        <thead>
          <tr>
            {Object.keys(columns).map((heading) => (
              <th key={heading}>{heading}</th>
            ))}
          </tr>
        </thead>
        <tbody>
          {shown.map((item, position) => (
            <tr key={keyOf?.(item) ?? position}>
              {Object.values(columns).map((cell, index) => (
                <td key={index}>{cell(item)}</td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
      {more}
    </Scroller>
  )
}
