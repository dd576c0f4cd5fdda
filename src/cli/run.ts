import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { parseArgs } from 'node:util'
import { DataRbacError, messageOf } from '../errors'
import { nearMiss } from '../near-miss'
import { listed } from '../policy/problems'
import { EXIT, Failure, printable, type Command, type Option, type Output } from './command'
import { check } from './commands/check'
import { explain } from './commands/explain'
import { exportPolicy } from './commands/export'
import { importPolicy } from './commands/import'
import { init } from './commands/init'
import { openDatabase, type OpenDatabase } from './open-database'

const commands = new Map<string, Command>([
  ['init', init],
  ['check', check],
  ['explain', explain],
  ['export', exportPolicy],
  ['import', importPolicy],
])

const dataSourceOption: Option = {
  short: 'd',
  value: 'file',
  required: true,
  help: "A module that exports the app's DataSource, or its pool of pg or mysql2",
}
const optionsOf = (command: Command): Command['options'] => ({
  dataSource: dataSourceOption,
  ...command.options,
})

/** Runs one command line, and gives its exit status. */
export async function run(args: readonly string[], output: Output): Promise<number> {
  // Results are printed as they are; anything else may quote a file or the database.
  const err = (text: string): void => output.err(printable(text))
  try {
    return await dispatch(args, { out: (text) => output.out(text), err })
  } catch (error) {
    err(`${messageOf(error)}\n`)
    if (error instanceof Failure) return error.status
    const isPolicy = error instanceof DataRbacError && error.statusCode < 500
    return isPolicy ? EXIT.badPolicy : EXIT.couldNotRun
  }
}

async function dispatch([name, ...args]: readonly string[], output: Output): Promise<number> {
  const print = (text: string): number => (output.out(`${text}\n`), EXIT.ok)
  if (name === undefined) throw new Failure(overview())
  if (['--help', '-h', 'help'].includes(name)) return print(overview())
  if (['--version', '-v'].includes(name)) return print(version())
  const command = commands.get(name)
  if (!command) {
    throw new Failure(
      `Unknown command "${name}".${nearMiss(name, commands.keys())}\n\n${overview()}`,
    )
  }
  if (args.includes('--help') || args.includes('-h')) return print(usage(name, command))

  const { file, values } = readArguments(name, command, args)
  let database: OpenDatabase | undefined
  try {
    return await command.run({
      ...output,
      file,
      option: (key) => values[key]?.toString(),
      flag: (key) => values[key] === true,
      database: async () => (database ??= await openDatabase(String(values.dataSource))).option,
    })
  } finally {
    await database?.close()
  }
}

function readArguments(
  name: string,
  command: Command,
  args: string[],
): { file: string | undefined; values: Record<string, string | boolean | undefined> } {
  const declared = Object.entries(optionsOf(command))
  const options = Object.fromEntries(
    declared.map(([key, { value, short }]) => {
      return [key, { type: value ? 'string' : 'boolean', ...(short && { short }) }] as const
    }),
  )
  try {
    const { values, positionals, tokens } = parseArgs({
      args,
      options,
      allowPositionals: true,
      tokens: true,
    })
    if (positionals.length > 1) throw new Error(`Give one file, not ${listed(positionals, 'and')}.`)
    if (command.file.required && !positionals[0]) throw new Error('Give a policy file.')
    for (const [key, { required, choices }] of declared) {
      const value = values[key]
      if (required && !value) throw new Error(`--${key} is required.`)
      if (tokens.filter((token) => token.kind === 'option' && token.name === key).length > 1) {
        throw new Error(`--${key} is given twice.`)
      }
      if (value !== undefined && choices && !choices.includes(String(value))) {
        throw new Error(`--${key} must be ${listed(choices, 'or')}.`)
      }
    }
    return { file: positionals[0], values }
  } catch (error) {
    const [cause] = messageOf(error).split(' To specify a positional')
    throw new Failure(`${cause}\n\n${usage(name, command)}`)
  }
}

function overview(): string {
  const rows = [...commands].map(([name, { summary }]): Row => [name, summary])
  return `Usage: data-rbac <command> [file] -d <data source file>

${columns(rows)}

Exit status: 0 if all is well, 1 if the policy is at fault, 2 if the command could not run.
Add --help to a command for its options.`
}

function usage(name: string, command: Command): string {
  const rows = Object.entries(optionsOf(command)).map(([key, { short, value, help }]): Row => {
    return [`${short ? `-${short}, ` : ''}--${key}${value ? ` <${value}>` : ''}`, help]
  })
  const file = command.file.required ? '<file>' : '[file]'
  return `Usage: data-rbac ${name} ${file} -d <data source file>

${command.summary}.

${columns([[file, command.file.help], ...rows])}`
}

type Row = readonly [string, string]

function columns(rows: readonly Row[]): string {
  const width = Math.max(...rows.map(([left]) => left.length))
  return rows.map(([left, right]) => `  ${left.padEnd(width)}  ${right}`).join('\n')
}

function version(): string {
  const manifest = readFileSync(join(__dirname, '../../package.json'), 'utf8')
  return (JSON.parse(manifest) as { version: string }).version
}
