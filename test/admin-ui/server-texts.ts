// Finds the English that the server writes into findings, problems, explanations and traces.
import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import ts from 'typescript'

const SOURCES =
  /^(analysis\/(?!rows|logic)|policy\/(?!file|policy-file)|strategies\/(check-|follows|conditions\/(condition|slips)\.)|near-miss)/
const SQL = /\b(SELECT|FROM|WHERE|CREATE|JOIN|AND|OR|AS|IS)\b/
const ROOT = join(__dirname, '../../src')

/** A literal's text, with `{{0}}`, `{{1}}` and so on for what is put into it. */
function templateOf(node) {
  if (ts.isStringLiteralLike(node)) return node.text
  if (!ts.isTemplateExpression(node)) return undefined
  const spans = node.templateSpans.map(({ literal }, index) => `{{${index}}}${literal.text}`)
  return node.head.text + spans.join('')
}

/** SQL, imports, and errors that only a programmer meets. */
const isForMachines = (node) =>
  ts.isTaggedTemplateExpression(node) ||
  ts.isImportDeclaration(node) ||
  (ts.isNewExpression(node) && /^(Type)?Error$/.test(node.expression.text))

function isProse(template) {
  const words = template.replace(/\{\{\d+\}\}/g, '')
  return /[a-z]{2}/.test(words) && words.includes(' ') && !SQL.test(words)
}

export function serverTexts(root = ROOT) {
  const texts = new Map()
  for (const file of readdirSync(root, { recursive: true })) {
    if (!file.endsWith('.ts') || !SOURCES.test(file.replaceAll('\\', '/'))) continue
    const visit = (node) => {
      if (isForMachines(node)) return
      const template = templateOf(node)?.trim()
      if (template && isProse(templateOf(node))) texts.set(template, { file, node })
      ts.forEachChild(node, visit)
    }
    visit(ts.createSourceFile(file, readFileSync(join(root, file), 'utf8'), 99, true))
  }
  return texts
}
