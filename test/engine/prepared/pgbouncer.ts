import { execFileSync, spawn } from 'node:child_process'
import { once } from 'node:events'
import { chmodSync, existsSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { delimiter, join } from 'node:path'
import { freePort, unprivileged } from '../../support/programs'

const program = [...(process.env.PATH ?? '').split(delimiter), '/usr/sbin']
  .map((folder) => join(folder, 'pgbouncer'))
  .find(existsSync)

/** Skipped where PgBouncer is not installed, except in a run that may skip nothing. */
export function describeWithPgBouncer(title, body) {
  if (program) return describe(title, body)
  if (process.env.REQUIRE_ALL_DATABASES) throw new Error('Put pgbouncer on the PATH.')
  process.stdout.write(`Skipped "${title}". To run it, put pgbouncer on the PATH.\n`)
  return describe.skip(title, body)
}

/** From 1.21 on, PgBouncer carries prepared statements from one server session to the next. */
function carriesStatements() {
  const [, major, minor] = /(\d+)\.(\d+)/.exec(String(execFileSync(program, ['--version'])))
  return major > 1 || minor >= 21
}

/** In transaction mode, before the server in POSTGRES_URL. Its sessions take turns. */
export async function startPgBouncer() {
  const server = new URL(process.env.POSTGRES_URL)
  const folder = mkdtempSync(join(tmpdir(), 'data-rbac-pgbouncer-'))
  chmodSync(folder, 0o755)
  const port = await freePort()
  const password = server.password ? `password=${decodeURIComponent(server.password)}` : ''
  const settings = `
    [databases]
    * = host=${server.hostname} port=${server.port || 5432} user=${server.username} ${password}
    [pgbouncer]
    listen_addr = 127.0.0.1
    listen_port = ${port}
    unix_socket_dir =
    auth_type = any
    pool_mode = transaction
    default_pool_size = 3
    server_round_robin = 1
    ignore_startup_parameters = options
    ${carriesStatements() ? 'max_prepared_statements = 100' : ''}`
  writeFileSync(join(folder, 'pgbouncer.ini'), settings.replace(/^ +/gm, ''), { mode: 0o644 })
  const child = spawn(program, ['pgbouncer.ini'], { ...unprivileged(), cwd: folder })
  const exited = once(child, 'exit')
  let output = ''
  await new Promise((resolve, reject) => {
    child.stderr.on('data', (chunk) => (output += chunk).includes('process up') && resolve())
    exited.then(() => reject(new Error(`PgBouncer did not start.\n${output}`)), reject)
  })
  return {
    /** Options of a DataSource that reaches the same database through it. */
    before: ({ url }) => ({
      url: Object.assign(new URL(url), { hostname: '127.0.0.1', port }).href,
      extra: {},
    }),
    async stop() {
      child.kill('SIGKILL')
      await exited
      rmSync(folder, { recursive: true })
    },
  }
}
