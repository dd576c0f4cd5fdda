import { execFile } from 'node:child_process'
import { appendFileSync, chownSync, existsSync, mkdtempSync, readdirSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { delimiter, join } from 'node:path'
import { promisify } from 'node:util'
import { freePort, unprivileged } from '../../support/programs'

// Debian keeps the server's programs off the PATH, in a folder for each version.
const DEBIAN = '/usr/lib/postgresql'
const versions = existsSync(DEBIAN) ? readdirSync(DEBIAN).sort((a, b) => b - a) : []
const PROGRAMS = ['initdb', 'pg_ctl', 'pg_basebackup']
const programs = [
  ...(process.env.PATH ?? '').split(delimiter),
  ...versions.map((version) => join(DEBIAN, version, 'bin')),
].find((folder) => PROGRAMS.every((program) => existsSync(join(folder, program))))

/** Skipped where PostgreSQL's server is not installed, except in a run that may skip nothing. */
export function describeWithPostgresPrograms(title, body) {
  if (programs) return describe(title, body)
  const advice = `put PostgreSQL's ${PROGRAMS.join(', ')} on the PATH`
  if (process.env.REQUIRE_ALL_DATABASES) throw new Error(`For the replica tests, ${advice}.`)
  process.stdout.write(`Skipped "${title}". To run it, ${advice}.\n`)
  return describe.skip(title, body)
}

/** A primary and a streaming standby in a temporary folder, as TypeORM's `replication` option. */
export async function startCluster() {
  const folder = mkdtempSync(join(tmpdir(), 'data-rbac-cluster-'))
  const owner = unprivileged()
  if (owner) chownSync(folder, owner.uid, owner.gid)
  const run = (program, args) =>
    promisify(execFile)(join(programs, program), args.split(' '), { ...owner, cwd: folder })
  const started = []

  async function start(data) {
    const port = await freePort()
    const settings = `port=${port}\nlisten_addresses='127.0.0.1'\nunix_socket_directories=''\nfsync=off\n`
    appendFileSync(join(folder, data, 'postgresql.conf'), settings)
    await run('pg_ctl', `start -w -D ${data} -l ${data}.log`)
    started.unshift(data)
    return { host: '127.0.0.1', port, username: 'postgres', database: 'postgres' }
  }

  async function stop() {
    for (const data of started) await run('pg_ctl', `stop -w -m immediate -D ${data}`)
    rmSync(folder, { recursive: true })
  }

  try {
    await run('initdb', '-D primary -U postgres -A trust -E UTF8 --no-locale --no-sync')
    const master = await start('primary')
    const source = `-h 127.0.0.1 -p ${master.port} -U postgres`
    await run('pg_basebackup', `-D standby ${source} -R --checkpoint=fast --no-sync`)
    return { replication: { master, slaves: [await start('standby')] }, stop }
  } catch (error) {
    await stop()
    throw error
  }
}
