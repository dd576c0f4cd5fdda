// Stands in for the photograph: a street, drawn from the image's place and time.
import { seededRandom, type Random } from '../shared/random'
import type { ImageRow } from './image-queries'

const [WIDTH, HEIGHT, GROUND] = [640, 320, 236]
const WALLS = ['#b5573f', '#d9b67c', '#8c6a5a', '#e6dccb', '#6f8796', '#a8483c', '#c98f5e']
const SKIES = ['#a9d3f2', '#c5dcea', '#8fc4ee', '#d9dfe3']
const CARS = ['#c43d3d', '#2f5fa8', '#f0efe9', '#e0a92e']

const box = (x: number, y: number, width: number, height: number, fill: string): string =>
  `<rect x="${x}" y="${y}" width="${width}" height="${height}" fill="${fill}"/>`
const disc = (x: number, y: number, radius: number, fill: string): string =>
  `<circle cx="${x}" cy="${y}" r="${radius}" fill="${fill}"/>`
const times = (count: number, draw: (index: number) => string): string =>
  Array.from({ length: count }, (_, index) => draw(index)).join('')

function houses(random: Random): string {
  let drawn = ''
  for (let x = -random.between(0, 40); x < WIDTH;) {
    const [bays, floors] = [random.between(2, 4), random.between(2, 4)]
    const [width, top] = [bays * 26 + 12, GROUND - floors * 38 - 8]
    const door = (floors - 1) * bays + random.between(0, bays - 1)
    drawn += box(x, top, width, GROUND - top, random.pick(WALLS))
    drawn += `<path d="M${x} ${top}l${width / 2} -${random.between(14, 36)}L${x + width} ${top}z" fill="#4b4547"/>`
    drawn += times(bays * floors, (index) => {
      const [left, y] = [x + 11 + (index % bays) * 26, top + 12 + Math.floor(index / bays) * 38]
      return index === door ? box(left, y, 16, 34, '#33403c') : box(left, y, 16, 22, '#e9f3f8')
    })
    x += width + random.pick([0, 0, 2, 26])
  }
  return drawn
}

const tree = (x: number, leaves: string): string =>
  box(x - 3, GROUND - 34, 6, 44, '#5a4332') + disc(x, GROUND - 50, 26, leaves)

const car = (x: number, paint: string): string =>
  box(x + 16, 256, 46, 16, paint) +
  box(x + 21, 259, 36, 11, '#cfe3ee') +
  box(x, 270, 82, 18, paint) +
  times(2, (index) => disc(x + 18 + index * 46, 289, 8, '#1f2224'))

export function drawPicture({ lon, lat, takenAt }: ImageRow): string {
  const place = seededRandom(Math.round(lon * 1e4) * 7919 + Math.round(lat * 1e4))
  const moment = seededRandom(Math.round(takenAt.getTime() / 1000))
  const leaves = takenAt.getUTCMonth() >= 8 ? '#c58a35' : '#5c9a4c'
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${HEIGHT}">`,
    box(0, 0, WIDTH, GROUND, moment.pick(SKIES)),
    disc(moment.between(40, WIDTH - 40), 36, 18, '#fff6d6'),
    houses(place),
    box(0, GROUND, WIDTH, 16, '#bdb8ae'),
    box(0, GROUND + 16, WIDTH, HEIGHT, '#565b60'),
    times(8, (index) => box(index * 84, 302, 44, 3, '#e8e6df')),
    times(3, (index) => tree(index * 210 + place.between(30, 180), leaves)),
    times(2, (index) => car(index * 320 + moment.between(0, 220), moment.pick(CARS))),
    '</svg>',
  ].join('')
}
