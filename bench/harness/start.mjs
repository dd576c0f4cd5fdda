// Compiles the library as `npm run build` does, with the suites and the examples, and runs that.
// A loader such as tsx would add its own wrappers to what is measured.
import { spawnSync } from 'node:child_process'
import { readFileSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join } from 'node:path'

const bench = join(import.meta.dirname, '..')
const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc')
const { status } = spawnSync(process.execPath, [tsc, '-p', bench], { stdio: 'inherit' })
if (status !== 0) process.exit(1)

// With this manifest, `data-rbac` in a compiled file means the library compiled beside it.
const manifest = readFileSync(join(bench, '../package.json'), 'utf8')
writeFileSync(join(bench, 'dist/package.json'), manifest.replaceAll('"./dist/', '"./src/'))
await import('../dist/bench/harness/main.js')
