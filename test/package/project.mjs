import { execFileSync, spawn, spawnSync } from 'node:child_process'
import { once } from 'node:events'
import {
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  realpathSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { setTimeout as delay } from 'node:timers/promises'
import { freePort } from '../support/programs.js'
import { root } from './samples.cjs'

// Under `npm run`, these would tie a nested npm to this checkout, and a nested test run to this one.
const isInherited = (name) => /^(npm_(package|lifecycle|config_local_prefix)|NODE_TEST)/.test(name)
const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !isInherited(name)))

/** Gives the standard output, or throws with all the output. */
export function run(cwd, command, ...args) {
  const options = { cwd, env, encoding: 'utf8', maxBuffer: 2 ** 28 }
  const { status, stdout, stderr, error } = spawnSync(command, args, options)
  if (status === 0) return stdout
  throw new Error(`${command} ${args.join(' ')} failed in ${cwd}\n${error ?? stdout + stderr}`)
}

export const tool = (name) => join(root, 'node_modules/.bin', name)

/** Outside the checkout, and gone when the process ends. */
export function scratchFolder() {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'data-rbac-package-')))
  process.on('exit', () => rmSync(folder, { recursive: true, force: true }))
  return folder
}

/** A git repository of the working tree as it is now, with nothing built or installed. */
export function snapshot(folder) {
  const listed = execFileSync('git', ['ls-files', '-coz', '--exclude-standard'], { cwd: root })
  for (const file of listed.toString().split('\0')) {
    if (file && existsSync(join(root, file))) cpSync(join(root, file), join(folder, file))
  }
  // A git install fetches the development dependencies. The build needs no compiled SQLite.
  const manifest = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'))
  manifest.allowScripts['better-sqlite3'] = false
  writeFileSync(join(folder, 'package.json'), JSON.stringify(manifest, null, 2))
  const identity = ['-c', 'user.name=test', '-c', 'user.email=test@example.com']
  run(folder, 'git', 'init', '--quiet')
  run(folder, 'git', 'add', '.')
  run(folder, 'git', ...identity, 'commit', '--quiet', '--no-gpg-sign', '--message', 'Snapshot')
}

/** An app outside the checkout. It borrows the checkout's SQLite, which takes minutes to compile. */
export function createProject(folder, packages, manifest = {}) {
  const project = {
    folder,
    has: (name) => existsSync(join(folder, 'node_modules', name)),
    run: (command, ...args) => run(folder, command, ...args),
    write(file, text) {
      mkdirSync(dirname(join(folder, file)), { recursive: true })
      writeFileSync(join(folder, file), text)
    },
    copy: (...files) =>
      files.forEach((file) => cpSync(join(import.meta.dirname, 'apps', file), join(folder, file))),
    borrow: (name) =>
      symlinkSync(join(root, 'node_modules', name), join(folder, 'node_modules', name), 'junction'),
    serve: (args, visit) => serve(folder, args, visit),
  }
  project.write('package.json', JSON.stringify({ name: 'app', private: true, ...manifest }))
  project.run('npm', 'install', '--prefer-offline', '--no-audit', '--no-fund', ...packages)
  project.borrow('better-sqlite3')
  return project
}

/** Starts `node ...args` with a free PORT, and stops it when `visit(get)` is done. */
async function serve(cwd, args, visit) {
  const port = await freePort()
  const app = spawn(process.execPath, args, { cwd, env: { ...env, PORT: port } })
  const exited = once(app, 'exit')
  let output = ''
  for (const stream of [app.stdout, app.stderr]) stream.on('data', (chunk) => (output += chunk))
  const call = (path, init) => fetch(`http://127.0.0.1:${port}${path}`, init)
  try {
    for (let tries = 0; !(await call('/').catch(() => undefined)); tries++) {
      if (app.exitCode !== null || tries > 1200)
        throw new Error(`The app did not start.\n${output}`)
      await delay(100)
    }
    await visit(call)
  } finally {
    app.kill()
    await exited
  }
}
