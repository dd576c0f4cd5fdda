import { join } from 'node:path'
import ts from 'typescript'
import { parsePolicy } from '../../src/policy/parse-policy'
import { readPolicyFile } from '../../src/policy/policy-file'
import { policyValidator } from '../../src/policy/policy-schema'
import { Problems } from '../../src/policy/problems'
import { allPages, root, samplesOf } from './samples.cjs'

// An example's page quotes its own source, which the example's tests run.
const samples = allPages()
  .filter((page) => !page.startsWith('examples/'))
  .flatMap(samplesOf)
const inLanguages = (...languages) => samples.filter(({ language }) => languages.includes(language))

test.each(inLanguages('json', 'jsonc', 'yaml'))('the data at $page:$line is valid', (sample) => {
  const isJson = sample.language !== 'yaml'
  const text = isJson && /^\s*"/.test(sample.code) ? `{${sample.code}}` : sample.code
  const content = readPolicyFile(Buffer.from(text), isJson ? 'json' : 'yaml')
  const keys = Object.keys(content)
  const sections = Object.keys(policyValidator.schema.properties)
  // A user has `roles` too, and a strategy `functions`, but as lists.
  const isSection = (key) =>
    sections.includes(key) && (key === 'protectedTables' || !Array.isArray(content[key]))
  const problems = new Problems()

  if (keys.includes('version')) parsePolicy(content)
  else if (keys.some(isSection))
    policyValidator.read({ version: 1, ...content }, { keys: [], problems })
  expect(problems.found).toEqual([])
})

test('the code samples compile', () => {
  const code = inLanguages('ts', 'js')
  const files = new Map(
    code.map((sample, at) => [join(__dirname, `sample-${at}.m${sample.language}`), sample]),
  )
  const config = ts.readConfigFile(join(root, 'tsconfig.json'), ts.sys.readFile).config
  const { options } = ts.parseJsonConfigFileContent(config, ts.sys, root)
  Object.assign(options, { checkJs: true, allowJs: true, skipLibCheck: true })
  const host = ts.createCompilerHost(options)
  host.readFile = (name) => files.get(name)?.code ?? ts.sys.readFile(name)
  const roots = [...files.keys(), join(__dirname, 'sample-globals.d.ts')]
  const program = ts.createProgram(roots, options, host)

  const errors = [...files].flatMap(([name, { page, line, language }]) => {
    const file = program.getSourceFile(name)
    return [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)]
      .map(({ start, messageText }) => ({
        at: `${page}:${line + 1 + file.getLineAndCharacterOfPosition(start).line}`,
        message: ts.flattenDiagnosticMessageText(messageText, ' '),
      }))
      .filter(({ message }) => !isExcused(message, language))
      .map(({ at, message }) => `${at}: ${message}`)
  })
  expect(files.size).toBeGreaterThan(5)
  expect(errors).toEqual([])
}, 300_000)

/** A sample may import the reader's own files, and JavaScript has no annotations. */
const isExcused = (message, language) =>
  /^(Cannot find module '\.|Relative import paths need)/.test(message) ||
  (language === 'js' && message.includes("implicitly has an 'any' type"))
