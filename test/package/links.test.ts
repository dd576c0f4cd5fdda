import { existsSync, readFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { allPages, root } from './samples.cjs'

const proseOf = (file) => readFileSync(file, 'utf8').replace(/^ *```.*?^ *```/gms, '')

const anchorsOf = (file) =>
  [...proseOf(file).matchAll(/^#+ (.+)$/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\p{L}\d _-]/gu, '')
      .replaceAll(' ', '-'),
  )

test.each(allPages())('the links in %s lead to files and headings that exist', (page) => {
  const from = join(root, page)
  const links = [...proseOf(from).matchAll(/\]\((?!\w+:)([^)\s]+)\)/g)].map(([, link]) => link)
  const broken = links.filter((link) => {
    const [path, anchor] = link.split('#')
    const file = path ? join(dirname(from), path) : from
    return !existsSync(file) || (anchor !== undefined && !anchorsOf(file).includes(anchor))
  })
  expect(broken).toEqual([])
})
