const { readdirSync, readFileSync } = require('node:fs')
const { join } = require('node:path')

const root = join(__dirname, '../..')

/** The fenced blocks of a page, each with its line and the heading above it. */
function samplesOf(page) {
  const text = readFileSync(join(root, page), 'utf8')
  const samples = []
  let heading = ''
  for (const match of text.matchAll(/^#+ ([^\n]+)$|^( *)```(\w*)[^\n]*\n(.*?)^\2```$/gms)) {
    const [, title, indent, language, code] = match
    if (title) heading = title
    else {
      const line = text.slice(0, match.index).split('\n').length
      const unindented = code.replace(new RegExp(`^${indent}`, 'gm'), '')
      samples.push({ page, line, heading, language, code: unindented })
    }
  }
  return samples
}

function allPages() {
  const within = (folder) =>
    readdirSync(join(root, folder), { recursive: true }).map((name) => `${folder}/${name}`)
  return [...readdirSync(root), ...within('docs'), ...within('examples')].filter((page) =>
    page.endsWith('.md'),
  )
}

module.exports = { allPages, root, samplesOf }
