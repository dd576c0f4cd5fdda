import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import ts from 'typescript'

const SOURCES = join(__dirname, '../../admin-ui/src')
const KEY_POSITIONS = new Map([
  ['t', 0],
  ['plural', 2],
])

const read = (file) => readFileSync(join(SOURCES, file), 'utf8')
const placeholdersOf = (text) => [...new Set(text.match(/{{\w+}}/g))].sort().join()

function textsIn(file) {
  const texts = []
  function visit(node) {
    const isCall = ts.isCallExpression(node) && ts.isIdentifier(node.expression)
    const key = isCall && node.arguments[KEY_POSITIONS.get(node.expression.text)]
    if (key && ts.isStringLiteralLike(key)) texts.push(key.text)
    ts.forEachChild(node, visit)
  }
  visit(ts.createSourceFile(file, read(file), ts.ScriptTarget.Latest))
  return texts
}

test('every text of the admin UI has a Chinese one with the same placeholders', () => {
  const files = readdirSync(SOURCES, { recursive: true, encoding: 'utf8' })
  const texts = new Set(files.filter((file) => /\.tsx?$/.test(file)).flatMap(textsIn))
  const chinese = new Map(
    files
      .filter((file) => /zh-CN.*\.json$/.test(file))
      .flatMap((file) => Object.entries(JSON.parse(read(file)))),
  )
  expect(texts.size).toBeGreaterThan(300)
  const lacks = (text) =>
    !chinese.get(text) || placeholdersOf(chinese.get(text)) !== placeholdersOf(text)
  expect([...texts].filter(lacks)).toEqual([])
})
