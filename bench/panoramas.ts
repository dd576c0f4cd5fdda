// The panoramas example's own queries and policy, against SQL with the contracts written in.
import { createDataRbac, type DataRbac } from 'data-rbac'
import { DataSource, type EntityManager } from 'typeorm'
import { Client, Contract, CREATE_DISTANCE_INDEX, entities } from '../examples/panoramas/entities'
import { imagesIn, nearestImage, type Window } from '../examples/panoramas/image-queries'
import { openPostgis, type Database } from '../examples/panoramas/pglite'
import { leakproofFunctions, policy } from '../examples/panoramas/policy'
import { duration, judged, printTable, ratio, type Bench } from './harness'

const CLIENTS = 50
const LIMIT = 5000
const clientOf = (turn: number): string => `client-${turn % CLIENTS}`

/** The images fill the square degree from 5° E, 52° N. Each client has a tile of it. */
const centreOf = (client: number): [number, number] => [
  5.05 + (client % 10) / 10,
  52.1 + Math.floor(client / 10) / 5,
]

/** In the client's area, or up to a kilometre outside it. */
function placeOf(turn: number): [number, number] {
  const [lon, lat] = centreOf(turn % CLIENTS)
  return [lon + 0.03 * Math.sin(turn * 1.7), lat + 0.03 * Math.sin(turn * 2.3)]
}

function windowOf(turn: number): Window {
  const [lon, lat] = placeOf(turn)
  return [lon - 0.01, lat - 0.01, lon + 0.01, lat + 0.01]
}

/** Four hexagons that overlap, each for six of the ten years. */
function contractsOf(client: number): Omit<Contract, 'id'>[] {
  const [lon, lat] = centreOf(client)
  return [0, 1, 2, 3].map((index) => {
    const [x, y] = [lon + (index % 2 ? 0.015 : -0.015), lat + (index < 2 ? 0.015 : -0.015)]
    const ring = [0, 1, 2, 3, 4, 5, 0].map((corner) => [
      x + 0.02 * Math.cos((corner * Math.PI) / 3),
      y + 0.02 * Math.sin((corner * Math.PI) / 3),
    ])
    return {
      client: clientOf(client),
      name: `Area ${index}`,
      area: { type: 'Polygon', coordinates: [ring] },
      firstDay: `${2015 + index}-01-01`,
      lastDay: `${2020 + index}-12-31`,
    }
  })
}

async function seed(dataSource: DataSource, images: number): Promise<void> {
  await dataSource.synchronize()
  const clients = [...Array(CLIENTS).keys()]
  const names = clients.map((client) => ({ id: clientOf(client), name: clientOf(client) }))
  await dataSource.manager.insert(Client, names)
  await dataSource.manager.insert(Contract, clients.flatMap(contractsOf))
  await dataSource.query(`
    drop index images_by_location;
    select setseed(0.5);
    insert into images (id, taken_at, location)
      select lpad(n::text, 12, '0'),
        timestamptz '2015-01-01Z' + n * (interval '3650 days' / ${images}),
        st_point(5 + random(), 52 + random(), 4326)
      from generate_series(1, ${images}) n`)
  await Promise.all([
    dataSource.query('create index images_by_location on images using gist (location)'),
    dataSource.query(CREATE_DISTANCE_INDEX),
  ])
  await dataSource.query('vacuum analyze')
}

const COLUMNS = 'id, taken_at as "takenAt", st_x(location) as lon, st_y(location) as lat'
const DISTANCE = 'geography(location) <-> geography(st_point($2, $3, 4326))'
const LICENSED = `exists (
  select 1 from contracts c where c.client = $1 and st_intersects(c.area, location)
    and (taken_at at time zone 'UTC')::date between c.first_day and c.last_day)`

const queries = [
  {
    title: 'window',
    index: 'images_by_location',
    guarded: (db: EntityManager, turn: number) => imagesIn(db, windowOf(turn), LIMIT),
    byHand: `select ${COLUMNS} from images
      where st_intersects(location, st_makeenvelope($2, $3, $4, $5, 4326)) and ${LICENSED}
      order by taken_at desc limit ${LIMIT}`,
    values: windowOf,
  },
  {
    title: 'nearest',
    index: 'images_by_distance',
    guarded: (db: EntityManager, turn: number) => nearestImage(db, ...placeOf(turn)),
    byHand: `select ${COLUMNS}, ${DISTANCE} as metres from images
      where ${LICENSED} order by ${DISTANCE} limit 1`,
    values: placeOf,
  },
]

/** Whether `work` scans the index and never the table, by the database's own counters. */
async function scansOnly(
  rbac: DataRbac,
  db: EntityManager,
  index: string,
  work: () => Promise<unknown>,
): Promise<boolean> {
  const scans = async (relation: string): Promise<number> => {
    const [{ count }] = await rbac.unrestricted('count scans', () =>
      db.query('select pg_stat_get_xact_numscans($1::regclass)::int as count', [relation]),
    )
    return count
  }
  const [ofIndex, ofTable] = [await scans(index), await scans('images')]
  await work()
  return (await scans(index)) > ofIndex && (await scans('images')) === ofTable
}

/** The PostgreSQL server if it has PostGIS, or else PGlite. */
async function openDatabase(bench: Bench): Promise<Database & { title: string }> {
  if (bench.databases.includes('postgres')) {
    const scratch = await bench.createDatabase('postgres')
    const server = await scratch.connect()
    const found = await server.query("select from pg_available_extensions where name = 'postgis'")
    if (found.length > 0) return { ...scratch, close: async () => {}, title: 'PostgreSQL' }
  }
  return { ...(await openPostgis()), title: 'PGlite' }
}

export async function run(bench: Bench): Promise<void> {
  const images = bench.quick ? 50_000 : 1_000_000
  const database = await openDatabase(bench)
  const connect = (): Promise<DataSource> =>
    new DataSource({ ...database.options, entities }).initialize()
  const plain = await connect()
  const dataSource = await connect()
  let rbac: DataRbac | undefined
  try {
    await seed(plain, images)
    const guard = (rbac = await createDataRbac({ dataSource, policy, leakproofFunctions }))
    const rows = []
    for (const { title, index, guarded, byHand, values } of queries) {
      const asClient = (turn: number, db = dataSource.manager): Promise<unknown> => {
        const user = { id: turn % CLIENTS, roles: ['client'], client: clientOf(turn) }
        return guard.runAs({ user, function: 'licensed-images' }, () => guarded(db, turn))
      }
      const isIndexed = await dataSource.transaction((db) =>
        scansOnly(guard, db, index, () => asClient(1, db)),
      )
      const ms = await bench.compare(
        {
          byHand: (turn) => plain.query(byHand, [clientOf(turn), ...values(turn)]),
          guarded: (turn) => asClient(turn),
        },
        { seconds: 5, checks: CLIENTS },
      )
      rows.push({
        query: title,
        'spatial index': judged(isIndexed ? 'used' : 'not used', isIndexed),
        'hand-written': duration(ms.byHand),
        'data-rbac': ratio(ms.guarded / ms.byHand, { atMost: 1.2 }),
      })
    }
    const size = `${images.toLocaleString('en')} images, ${CLIENTS * 4} contracts`
    printTable(`Panoramas: ${size}, PostGIS on ${database.title}`, rows)
  } finally {
    await rbac?.close()
    await Promise.all([plain.destroy(), dataSource.destroy()])
    await database.close()
  }
}
