import type { StoreFacts } from '../sql/dialects/store-facts'
import { sql, value } from '../sql/fragment'
import type { Database, Session } from '../database'
import { tableOf, type StoreSession } from './tables'

// The document comes last, so that SQLite reads the other columns without paging through it.
const policies = ({
  longText,
  tableOptions = '',
}: StoreFacts): string => `CREATE TABLE IF NOT EXISTS data_rbac_policies (
  revision integer NOT NULL PRIMARY KEY,
  format integer NOT NULL,
  saved_at varchar(24) NOT NULL,
  author text NOT NULL,
  comment text NOT NULL,
  added integer NOT NULL,
  changed integer NOT NULL,
  removed integer NOT NULL,
  document ${longText} NOT NULL
)${tableOptions}`

const audit = ({
  generatedKey,
  inlineIndexes,
  tableOptions = '',
}: StoreFacts): string => `CREATE TABLE IF NOT EXISTS data_rbac_audit (
  id ${generatedKey},
  happened_at varchar(24) NOT NULL,
  kind varchar(32) NOT NULL,
  user_id text,
  function_name text,
  summary text NOT NULL,
  occurrences integer NOT NULL,
  details text NOT NULL${inlineIndexes ? ', KEY by_kind (kind, id), KEY by_time (happened_at)' : ''}
)${tableOptions}`

const auditIndexes = [
  'CREATE INDEX IF NOT EXISTS data_rbac_audit_kind ON data_rbac_audit (kind, id)',
  'CREATE INDEX IF NOT EXISTS data_rbac_audit_time ON data_rbac_audit (happened_at)',
]

// A released migration never changes. Each statement must be safe to repeat: MySQL commits DDL at
// once, so a crash can leave half a migration, and SQLite's instances take no lock.
const migrations: readonly ((facts: StoreFacts) => string[])[] = [
  (facts) => [policies(facts), audit(facts), ...(facts.inlineIndexes ? [] : auditIndexes)],
]

/** Sends no DDL to an up-to-date store, so the app's account needs no right to create tables. */
export async function migrate(database: Database & StoreSession): Promise<void> {
  if ((await versionOf(database)) >= migrations.length) return
  await withLock(database, async (session) => {
    const { store } = session.dialect
    if (store.usesOwnSchema && database.ownSchema) {
      await session.query(`SET LOCAL search_path = ${session.dialect.quote(database.ownSchema)}`)
    }
    await session.query(`CREATE TABLE IF NOT EXISTS data_rbac_migrations (
      version integer NOT NULL PRIMARY KEY, applied_at varchar(24) NOT NULL)`)
    const applied = await versionOf(session)
    for (const [index, migration] of migrations.entries()) {
      if (index < applied) continue
      for (const statement of migration(store)) await session.query(statement)
      await session.query(
        sql`INSERT ${store.lock ? '' : 'OR IGNORE '}INTO data_rbac_migrations
          VALUES (${String(index + 1)}, ${value(new Date().toISOString())})`,
      )
    }
  })
}

export async function hasStore(session: StoreSession): Promise<boolean> {
  return (await versionOf(session)) > 0
}

async function versionOf(session: StoreSession): Promise<number> {
  const ledger = tableOf(session, 'migrations')
  const find = session.dialect.store.findTable('data_rbac_migrations', session.ownSchema)
  if ((await session.query(find)).length === 0) return 0
  const [row] = await session.query(`SELECT max(version) AS version FROM ${ledger}`)
  return Number(row?.version ?? 0)
}

const ADVISORY_LOCK = '7233190455006355043'
// Named locks are shared by the whole server, and a name has at most 64 characters.
const NAMED_LOCK = `LEFT(CONCAT('data_rbac_', DATABASE()), 64)`
const LOCK_WAIT_SECONDS = 60

/** The database frees these locks by itself if the process dies. */
function withLock(database: Database, work: (session: Session) => Promise<void>): Promise<void> {
  const { lock } = database.dialect.store
  if (!lock) return work(database)
  if (lock === 'advisory') {
    return database.session({ transaction: true }, async (session) => {
      // A stricter default would hide what the lock's last holder committed.
      await session.query('SET TRANSACTION ISOLATION LEVEL READ COMMITTED')
      await session.query(`SELECT pg_advisory_xact_lock(${ADVISORY_LOCK})`)
      await work(session)
    })
  }
  return database.session({}, async (session) => {
    const [row] = await session.query(
      `SELECT GET_LOCK(${NAMED_LOCK}, ${LOCK_WAIT_SECONDS}) AS held`,
    )
    if (Number(row?.held) !== 1) {
      throw new Error(`Another instance has been migrating the store for ${LOCK_WAIT_SECONDS} s.`)
    }
    try {
      await work(session)
    } finally {
      await session.query(`SELECT RELEASE_LOCK(${NAMED_LOCK})`)
    }
  })
}
