// Builds the admin UI into dist/admin-ui. With --if-stale, only if its sources have changed.
import { appendFileSync, existsSync, readFileSync, readdirSync, statSync } from 'node:fs'
import { join } from 'node:path'

const root = import.meta.dirname
const outDir = join(root, '../dist/admin-ui')

function isFresh() {
  const page = join(outDir, 'index.html')
  if (!existsSync(page)) return false
  const builtAt = statSync(page).mtimeMs
  return [...readdirSync(root, { recursive: true }), '../package.json'].every(
    (file) => statSync(join(root, file)).mtimeMs <= builtAt,
  )
}

const ifStale = process.argv.includes('--if-stale')

if (!(ifStale && isFresh())) {
  // Under Jest this says "test", which would bundle React's development build.
  process.env.NODE_ENV = 'production'
  const { build } = await import('vite')
  await build({
    root,
    configFile: false,
    base: './',
    logLevel: ifStale ? 'warn' : 'info',
    build: {
      outDir,
      emptyOutDir: true,
      target: ['chrome123', 'firefox121', 'safari17.5'],
      // The content security policy allows no data: URLs.
      assetsInlineLimit: 0,
      modulePreload: { polyfill: false },
      license: { fileName: 'licenses.md' },
    },
  })
  // Vite lists the licences of the bundled code, but not that of the font.
  const font = readFileSync(new URL(import.meta.resolve('@fontsource-variable/inter/LICENSE')))
  appendFileSync(join(outDir, 'licenses.md'), `\n## Inter (OFL-1.1)\n\n${font}`)
}
