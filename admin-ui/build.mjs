// Builds the admin UI into dist/admin-ui. With --if-stale, only if its sources have changed.
import fs from 'node:fs'
import { basename, dirname, join } from 'node:path'

const root = import.meta.dirname
const outDir = join(root, '../dist/admin-ui')
const ifStale = process.argv.includes('--if-stale')

function isFresh() {
  const builtAt = fs.statSync(join(outDir, 'index.html'), { throwIfNoEntry: false })?.mtimeMs ?? 0
  return [...fs.readdirSync(root, { recursive: true }), '../package.json'].every(
    (file) => fs.statSync(join(root, file)).mtimeMs <= builtAt,
  )
}

async function bundle() {
  // Under Jest this says "test", which would bundle React's development build.
  process.env.NODE_ENV = 'production'
  const { build } = await import('vite')
  const { output } = await build({
    root,
    configFile: false,
    base: './',
    logLevel: 'warn',
    build: {
      write: false,
      // On a busy machine this would warn of slow plugins.
      rolldownOptions: { checks: { bundlerTimings: false } },
      target: ['chrome123', 'firefox125', 'safari17.5'],
      // The content security policy allows no data: URLs.
      assetsInlineLimit: 0,
      modulePreload: { polyfill: false },
      license: { fileName: 'licenses.md' },
    },
  })
  return new Map(output.map((file) => [file.fileName, file.code ?? file.source]))
}

// Several test processes may build at once, while another is serving the files.
function writeWhole(name, content) {
  const file = join(outDir, name)
  const partial = join(dirname(file), `.${process.pid}-${basename(file)}`)
  fs.mkdirSync(dirname(file), { recursive: true })
  fs.writeFileSync(partial, content)
  fs.renameSync(partial, file)
}

if (!(ifStale && isFresh())) {
  const files = await bundle()
  // Vite lists the licences of the bundled code, but not that of the font.
  const font = fs.readFileSync(new URL(import.meta.resolve('@fontsource-variable/inter/LICENSE')))
  files.set('licenses.md', `${files.get('licenses.md')}\n## Inter (OFL-1.1)\n\n${font}`)
  if (!ifStale) fs.rmSync(outDir, { recursive: true, force: true })
  for (const [name, content] of files) if (name !== 'index.html') writeWhole(name, content)
  writeWhole('index.html', files.get('index.html'))
}
