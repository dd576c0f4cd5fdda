import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { run } from '../../src/cli/run'
import { createDatabase } from '../support/databases'
import { runAll } from '../support/guarded'

const schema = [
  'create table orders (id int primary key, owner varchar(20), client varchar(40), money int)',
  'create index orders_owner on orders (owner)',
  'create table notes (id int primary key, tenant_id int, api_key varchar(40))',
  'create table colours (id int primary key)',
  "insert into orders values (1, 'ann', 'Acme', 10), (2, 'bob', 'Bolt', 9000)",
  "insert into notes values (1, 1, 'k1'), (2, 2, 'k2')",
]

export const POLICY = `version: 1
roles: { salesman: {}, manager: {} }
members: { ann: [salesman], 7: [manager] }
functions:
  orders: { routes: [GET /orders], roles: [salesman, manager] }
protectedTables: [orders]
userSets:
  salesmen: { role: salesman }
  managers: { role: manager }
rights:
  own:
    table: orders
    rows: owner = :user.id
  all: { table: orders }
  client: { table: orders, columns: [client] }
strategies:
  salesmen-own: { functions: [orders], userSet: salesmen, right: own, effect: allow }
  managers-all: { functions: [orders], userSet: managers, right: all, effect: allow }
  no-client: { functions: [orders], userSet: managers, right: client, effect: deny }
`

export async function runCommand(...args) {
  const printed = { out: '', err: '' }
  const status = await run(args, {
    out: (text) => (printed.out += text),
    err: (text) => (printed.err += text),
  })
  return { status, ...printed }
}

/** For each test, a database and a folder with its data source file. */
export function useCommandLine(databaseName) {
  let folder
  const cli = {
    path: (name) => join(folder, name),
    read: (name) => readFileSync(cli.path(name), 'utf8'),
    write(name, content) {
      writeFileSync(cli.path(name), content)
      return cli.path(name)
    },
    /** The options that would wreck the database, if the CLI left them on. */
    dataSourceCode: (more) =>
      `new (require(${JSON.stringify(require.resolve('typeorm'))}).DataSource)(${JSON.stringify({
        ...cli.database.options,
        dropSchema: true,
        synchronize: true,
        ...more,
      })})`,
    run: (...args) => runCommand(...args, '-d', cli.path('data-source.cjs')),
    async hasStore() {
      const runner = cli.bare.createQueryRunner()
      return runner.hasTable('data_rbac_policies').finally(() => runner.release())
    },
  }
  beforeEach(async () => {
    folder = mkdtempSync(join(tmpdir(), 'data-rbac-cli-'))
    cli.database = await createDatabase(databaseName)
    cli.bare = await cli.database.connect()
    await runAll(cli.bare, schema)
    cli.write('data-source.cjs', `exports.dataSource = ${cli.dataSourceCode()}`)
  })
  afterEach(async () => {
    await cli.database?.drop()
    rmSync(folder, { recursive: true })
  })
  return cli
}
