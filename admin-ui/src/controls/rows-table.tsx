import type { ReactNode } from 'react'
import type { Cell, PreviewRow } from '../api/types'
import { t } from '../i18n/t'
import { Icon } from './icon'
import { Scroller } from './layout'

interface Props {
  label: string
  columns: readonly string[]
  rows: readonly PreviewRow[]
  /** Makes the cells of this column into links. */
  link?: { column: number; title: string; hrefOf(row: PreviewRow): string }
}

function Value({ cell, masked }: { cell: Cell; masked: boolean }): ReactNode {
  if (!masked) return cell === null ? <span className="muted">{'null'}</span> : String(cell)
  return (
    <span className="mask" title={t('Masked')}>
      <Icon name="lock" />
      <span className="unseen">{t('Masked:')} </span>
      {String(cell)}
    </span>
  )
}

export function RowsTable({ label, columns, rows, link }: Props): ReactNode {
  const marked = rows.some(({ change }) => change)
  return (
    <Scroller label={label}>
      <table className="rows">
        <thead>
          <tr>
            {marked && (
              <th>
                <span className="unseen">{t('Gained or lost')}</span>
              </th>
            )}
            {columns.map((column) => (
              <th key={column}>{column}</th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.map((row, index) => (
            <tr key={index} className={row.change}>
              {marked && (
                <td
                  className="sign"
                  aria-label={row.change && (row.change === 'gained' ? t('gained') : t('lost'))}
                >
                  {row.change && (row.change === 'gained' ? '+' : '−')}
                </td>
              )}
              {row.cells.map((cell, at) => {
                const masked = row.masked.includes(at)
                const value = <Value cell={cell} masked={masked} />
                return (
                  <td key={at}>
                    {link?.column === at && !masked ? (
                      <a href={link.hrefOf(row)} title={link.title}>
                        {value}
                      </a>
                    ) : (
                      value
                    )}
                  </td>
                )
              })}
            </tr>
          ))}
        </tbody>
      </table>
    </Scroller>
  )
}
