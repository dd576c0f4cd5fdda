// Finds the English that the server writes into findings, problems, explanations and traces.
import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import ts from 'typescript'

const SOURCES =
  /^(analysis\/(?!rows|logic)|policy\/(?!file|policy-file)|strategies\/(check-|follows|user-sets|parent-rules|conditions\/(condition|slips)\.)|near-miss|engine\/trial|store\/audit-entry)/
const SQL =
  /\b(FROM|WHERE|CREATE|JOIN|AND|OR|AS|IS|WITH)\b|^\[object |^coalesce\(|^id IN |^ ?union all|typed values$|^data-rbac policy$/
const ROOT = join(__dirname, '../../src')

/** A literal's text, with `{{0}}`, `{{1}}` and so on for what is put into it. */
function templateOf(node) {
  if (ts.isStringLiteralLike(node)) return node.text
  if (!ts.isTemplateExpression(node)) return undefined
  const spans = node.templateSpans.map(({ literal }, index) => `{{${index}}}${literal.text}`)
  return node.head.text + spans.join('')
}

/** SQL, the JSON Schema's descriptions, and errors that only a programmer meets. */
const isNotShown = (node) =>
  ts.isTaggedTemplateExpression(node) ||
  (ts.isCallExpression(node.parent ?? node) &&
    node.parent.expression.text === 'described' &&
    node.parent.arguments[0] === node) ||
  (ts.isNewExpression(node) && node.expression.text === 'TypeError')

function isProse(template) {
  const words = template.replace(/\{\{\d+\}\}/g, '')
  return /[a-z]{2}/.test(words) && words.includes(' ') && (words.endsWith('.') || !SQL.test(words))
}

export function serverTexts(root = ROOT) {
  const texts = new Map()
  for (const file of readdirSync(root, { recursive: true })) {
    if (!file.endsWith('.ts') || !SOURCES.test(file.replaceAll('\\', '/'))) continue
    const visit = (node) => {
      if (isNotShown(node)) return
      const template = templateOf(node)?.trim()
      if (template && isProse(templateOf(node))) texts.set(template, { file, node })
      ts.forEachChild(node, visit)
    }
    visit(ts.createSourceFile(file, readFileSync(join(root, file), 'utf8'), 99, true))
  }
  return texts
}
