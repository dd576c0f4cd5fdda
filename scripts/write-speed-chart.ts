// Draws docs/images/reads.svg from the table of reads in docs/performance.md, so that they agree.
import { readFileSync, writeFileSync } from 'node:fs'

/** By the titles of the table's columns. */
const BARS = [
  { column: 'By hand, prepared', label: 'by hand, prepared', colour: '#9aa4b2' },
  { column: 'Prepared', label: 'data-rbac, prepared', colour: '#1d4ed8' },
  { column: 'data-rbac', label: 'data-rbac', colour: '#60a5fa' },
  { column: 'Native row security', label: 'native row security', colour: '#9aa4b2' },
  { column: 'ZenStack', label: 'ZenStack', colour: '#9aa4b2' },
]
const [WIDTH, PANEL_WIDTH, PANEL_HEIGHT, LABEL_WIDTH, BAR_STEP, TOP] = [760, 370, 150, 135, 21, 56]

const section = /^## Reads$([^]*?)^## /m.exec(readFileSync('docs/performance.md', 'utf8'))?.[1]
const [titles = [], , ...rows] = (section?.match(/^\|.*/gm) ?? []).map((line) =>
  line.split('|').map((cell) => cell.trim()),
)

// PostgreSQL's rows come first. A cell's last number is that for Node 24.
const panels = rows.slice(0, 4).map((row) => ({
  work: row[titles.indexOf('Work')],
  bars: BARS.flatMap((bar) => {
    const figure = row[titles.indexOf(bar.column)]?.match(/\d+\.\d+/g)?.at(-1)
    return figure ? [{ ...bar, figure }] : []
  }),
}))
const longest = Math.max(...panels.flatMap(({ bars }) => bars.map(({ figure }) => Number(figure))))
const scale = (PANEL_WIDTH - LABEL_WIDTH - 50) / longest

const text = (x: number, y: number, content: string | undefined, more = ''): string =>
  `<text x="${x.toFixed(1)}" y="${y}"${more}>${content}</text>`

const drawn = panels.flatMap(({ work, bars }, index) => {
  const left = 16 + (index % 2) * PANEL_WIDTH + LABEL_WIDTH
  const top = TOP + Math.floor(index / 2) * PANEL_HEIGHT
  const byHand = left + scale
  return [
    text(left, top + 12, work, ' font-weight="600"'),
    ...bars.flatMap(({ label, colour, figure }, nth) => {
      const y = top + 24 + nth * BAR_STEP
      const width = Number(figure) * scale
      return [
        text(left - 8, y + 12, label, ' text-anchor="end"'),
        `<rect x="${left}" y="${y}" width="${width.toFixed(1)}" height="15" fill="${colour}"/>`,
        text(Math.max(left + width, byHand) + 6, y + 12, `${figure}×`),
      ]
    }),
    `<path d="M${byHand.toFixed(1)} ${top + 20}v${bars.length * BAR_STEP + 2}" stroke="#111827" stroke-dasharray="3 2"/>`,
  ]
})

const height = TOP + 2 * PANEL_HEIGHT - 20
const lines = [
  `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${height}" font-family="sans-serif" font-size="12" fill="#111827">`,
  '<rect width="100%" height="100%" fill="#fff"/>',
  text(16, 24, 'Time of a read on PostgreSQL and Node 24', ' font-size="15" font-weight="600"'),
  text(16, 42, 'Shorter is faster. The dashed line is the same query with a hand-written WHERE.'),
  ...drawn,
  '</svg>',
]
writeFileSync('docs/images/reads.svg', `${lines.join('\n')}\n`)
