import { svg } from '/shared/dom.js'
import { linkToNode, MASK, tinted } from './parts.js'

const MOST_DRAWN = 14
const RING = { x: 232, y: 135 }
const RADIUS = 13
const GAP = RADIUS + 5
const BEND = 40

const shorten = (text, length) =>
  [...text].length > length ? `${[...text].slice(0, length - 1).join('')}…` : text

function towards(from, to, distance) {
  const share = distance / Math.hypot(to.x - from.x, to.y - from.y)
  return `${from.x + (to.x - from.x) * share} ${from.y + (to.y - from.y) * share}`
}

/** Several edges between the same two nodes bend apart. */
function drawEdge({ source, label }, centre, other, bend) {
  const length = Math.hypot(other.x, other.y)
  const aside = (by) => ({
    x: other.x * 0.55 - (other.y / length) * by,
    y: other.y * 0.55 + (other.x / length) * by,
  })
  const control = aside(bend)
  const [from, to] = source === centre.id ? [centre, other] : [other, centre]
  const d = `M${towards(from, control, GAP)} Q${control.x} ${control.y} ${towards(to, control, GAP)}`
  return svg(
    'g',
    { class: `edge ${label === null ? 'unlabelled' : label === MASK ? 'hidden' : ''}` },
    svg('path', { d, 'marker-end': 'url(#arrow)' }),
    label !== null && svg('text', aside(bend * 0.7), shorten(label, 14)),
  )
}

const drawNode = ({ id, name, type, x, y }) =>
  svg(
    'a',
    { href: linkToNode(id), ...tinted('node', type) },
    svg('circle', { cx: x, cy: y, r: RADIUS }),
    svg('text', { x, y: y + (y < 0 ? -25 : 27) }, shorten(name ?? id, 22)),
  )

/** A node, with its neighbours in a ring around it. */
export function neighbourhood(node, { edges, neighbours }) {
  const centre = { ...node, x: 0, y: 0 }
  const ring = neighbours.slice(0, MOST_DRAWN).map((one, position, { length }) => {
    const angle = (2 * Math.PI * position) / length - 0.45
    return { ...one, x: RING.x * Math.cos(angle), y: RING.y * Math.sin(angle) }
  })
  const spokes = ring.flatMap((other) =>
    edges
      .filter(({ source, target }) => source === other.id || target === other.id)
      .map((edge, at, { length }) => drawEdge(edge, centre, other, (at - (length - 1) / 2) * BEND)),
  )
  const arrow = svg(
    'marker',
    { id: 'arrow', markerWidth: 7, markerHeight: 7, refX: 5, refY: 3, orient: 'auto' },
    svg('path', { d: 'M0 0L6 3L0 6z' }),
  )
  const left = neighbours.length - ring.length
  return svg(
    'svg',
    { class: 'neighbourhood', viewBox: '-315 -180 630 365', 'aria-label': 'Neighbours' },
    arrow,
    spokes,
    ring.map(drawNode),
    svg('g', tinted('node centre', node.type), svg('circle', { r: RADIUS })),
    left > 0 && svg('text', { x: 260, y: 172 }, 'More are listed below'),
  )
}
