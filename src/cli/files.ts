import { readFile, rename, rm, stat, writeFile, realpath } from 'node:fs/promises'
import { extname } from 'node:path'
import { buffer } from 'node:stream/consumers'
import { DataRbacError, messageOf } from '../errors'
import type { Policy } from '../policy/policy'
import {
  MAX_POLICY_FILE_BYTES,
  openPolicyFile,
  writePolicyFile,
  type PolicyFile,
  type PolicyFormat,
} from '../policy/policy-file'
import { Failure, InvalidSource, type Invocation, type Option } from './command'

const STANDARD_STREAM = '-'

export const formatOption: Option = {
  value: 'json|yaml',
  choices: ['json', 'yaml'],
  help: "By default the file's extension decides, and else it is JSON",
}

function formatOf(file: string): PolicyFormat | undefined {
  const extension = extname(file).toLowerCase()
  if (extension === '.json' || extension === '.jsonc') return 'json'
  return extension === '.yaml' || extension === '.yml' ? 'yaml' : undefined
}

/** A policy, not yet validated, and where it came from. */
export interface Source extends Partial<PolicyFile> {
  readonly name: string
  readonly content: unknown
}

export async function readSource(file: string): Promise<Source> {
  const bytes = await readBytes(file).catch((error: NodeJS.ErrnoException) => {
    const cause = error.code === 'ENOENT' ? 'There is no such file.' : messageOf(error)
    throw new Failure(`Cannot read ${file}. ${cause}`)
  })
  try {
    return { name: file, ...openPolicyFile(bytes, formatOf(file)) }
  } catch (error) {
    throw located(error, { name: file, content: undefined })
  }
}

async function readBytes(file: string): Promise<Buffer> {
  if (file === STANDARD_STREAM) return buffer(process.stdin)
  if ((await stat(file)).size <= MAX_POLICY_FILE_BYTES) return readFile(file)
  throw new Error(`It is larger than ${MAX_POLICY_FILE_BYTES} bytes.`)
}

/** Adds the file's name and lines to the problems of a policy. Other errors pass. */
export function located(error: unknown, source: Source): unknown {
  if (!(error instanceof DataRbacError) || error.problems.length === 0) return error
  const problems = error.problems.map(({ keys, path, message }) => {
    const [, line, cause = message] = /^Line (\d+): (.*)$/s.exec(message) ?? []
    return { line: line ? Number(line) : source.lineOf?.(keys), path, message: cause }
  })
  return new InvalidSource(source.name, problems)
}

/** Writes to the given file, whole or not at all, or else to standard output. */
export async function writePolicy(
  { file = STANDARD_STREAM, ...invocation }: Invocation,
  policy: Policy,
  { overwrite }: { overwrite: boolean },
): Promise<void> {
  const format = (invocation.option('format') as PolicyFormat | undefined) ?? formatOf(file)
  const text = writePolicyFile(policy, format ?? 'json')
  if (file === STANDARD_STREAM) return invocation.out(text)
  try {
    await (overwrite ? replaceFile(file, text) : writeFile(file, text, { flag: 'wx' }))
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException
    if (code === 'EEXIST') throw new Failure(`${file} exists. Add --force to replace it.`)
    const cause = code === 'ENOENT' ? 'Its folder does not exist.' : messageOf(error)
    throw new Failure(`Cannot write ${file}. ${cause}`)
  }
}

async function replaceFile(file: string, text: string): Promise<void> {
  const existing = await stat(file).catch(() => undefined)
  if (!existing?.isFile()) return writeFile(file, text)
  const target = await realpath(file)
  const draft = `${target}.${process.pid}.tmp`
  try {
    await writeFile(draft, text, { mode: existing.mode })
    await rename(draft, target)
  } finally {
    await rm(draft, { force: true })
  }
}
