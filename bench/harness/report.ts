export const DATABASE_TITLES = {
  postgres: 'PostgreSQL',
  mariadb: 'MariaDB',
  mysql: 'MariaDB as type mysql',
  mysql8: 'MySQL',
  sqlite: 'SQLite',
} as const

export function duration(milliseconds: number): string {
  const rounded = (value: number): number => Number(value.toPrecision(3))
  if (milliseconds < 1) return `${rounded(milliseconds * 1000)} µs`
  return milliseconds < 1000 ? `${rounded(milliseconds)} ms` : `${rounded(milliseconds / 1000)} s`
}

export const judged = (figure: string, isMet: boolean): string =>
  isMet ? figure : `**${figure}** (miss)`

/** `1.03×`, marked as a miss if it is outside the target. */
export function ratio(value: number, { atMost = Infinity, atLeast = 0 } = {}): string {
  const shown = value.toFixed(2)
  return judged(`${shown}×`, Number(shown) <= atMost && Number(shown) >= atLeast)
}

/** Prints a Markdown table, whose columns are the rows' keys. */
export function printTable(title: string, rows: readonly Record<string, string>[]): void {
  const columns = [...new Set(rows.flatMap((row) => Object.keys(row)))]
  const line = (cell: (column: string) => string): string => `| ${columns.map(cell).join(' | ')} |`
  const lines = [
    line((column) => column),
    line(() => '---'),
    ...rows.map((row) => line((column) => row[column] ?? '')),
  ]
  console.log(`### ${title}\n\n${lines.join('\n')}\n`)
}
