import type { EntityManager } from 'typeorm'
import { seedCredentials } from '../../shared/accounts'
import { insertAll } from '../../shared/database'
import { seededRandom } from '../../shared/random'
import { Client, Contract, CREATE_DISTANCE_INDEX, Image } from '../entities'
import { accounts } from './accounts'
import { polygonOf, positionOf, streets, type Spot } from './town'

export const contracts: Omit<Contract, 'id'>[] = [
  {
    client: 'council',
    name: 'Old town',
    area: polygonOf([290, 510], [910, 290], [1330, 690], [1090, 1310], [330, 1270]),
    firstDay: '2020-01-01',
    lastDay: '2026-12-31',
  },
  {
    client: 'council',
    name: 'Station quarter',
    area: polygonOf([890, 890], [1730, 730], [1930, 1490], [970, 1530]),
    firstDay: '2023-01-01',
    lastDay: '2026-12-31',
  },
  {
    client: 'insurer',
    name: 'Harbour',
    area: polygonOf([1130, 90], [2290, -70], [2470, 690], [1690, 930], [1090, 530]),
    firstDay: '2020-01-01',
    lastDay: '2023-12-31',
  },
]

/** The camera car's drives. The later ones miss some streets, which keep their older images. */
const drives = [
  { start: '2021-04-12T08:00Z', offset: 0, reaches: (): boolean => true },
  { start: '2023-06-05T08:00Z', offset: 7, reaches: ([east]: Spot): boolean => east >= 600 },
  {
    start: '2025-09-15T08:00Z',
    offset: -6,
    reaches: ([east, north]: Spot): boolean => north >= 400 && east <= 2000,
  },
]

export function sampleImages(): Image[] {
  const random = seededRandom(4)
  const newId = (): string =>
    Array.from({ length: 12 }, () => random.between(0, 35).toString(36)).join('')
  // A crossing lies on two streets, but gets one image.
  const spots = [...new Map(streets.flat().map((spot) => [String(spot), spot])).values()]
  return drives.flatMap(({ start, offset, reaches }) =>
    spots.filter(reaches).map(([east, north], index) => ({
      id: newId(),
      takenAt: new Date(Date.parse(start) + index * 20_000),
      location: { type: 'Point', coordinates: positionOf([east + offset, north + offset]) },
    })),
  )
}

export async function seed(manager: EntityManager): Promise<void> {
  const clients = accounts.flatMap(({ client, name }) => (client ? [{ id: client, name }] : []))
  await insertAll(manager, Client, clients)
  await insertAll(manager, Contract, contracts)
  await insertAll(manager, Image, sampleImages())
  await manager.query(CREATE_DISTANCE_INDEX)
  await manager.query('analyze images, contracts')
  await seedCredentials(manager, accounts)
}
