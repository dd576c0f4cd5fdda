import { basename } from 'node:path'
import type { Policy } from '../../policy/policy'
import { changesBetween, summarize } from '../../store/changes'
import type { PolicyChange } from '../../store/types'
import { EXIT, Failure, printable, type Command, type Invocation } from '../command'
import { located, readSource } from '../files'
import { findStored, revisionOption, withRbac } from '../policy-sources'

export const importPolicy: Command = {
  summary: 'Show how a file differs from the stored policy, and store it',
  file: { required: true, help: 'The policy, in JSON or YAML. "-" is standard input' },
  options: {
    'dry-run': { help: 'Validate and show the difference, but save nothing' },
    revision: { value: 'number', help: 'Refuse unless this is still the latest revision' },
    author: { value: 'name', help: "For the history. The system's user name by default" },
    comment: { value: 'text', help: 'For the history' },
  },

  async run(invocation) {
    const expected = revisionOption(invocation)
    const source = await readSource(invocation.file ?? '')
    const { policy, stored } = await withRbac(invocation, {}, async (engine) => ({
      policy: (await engine.compile(source.content, 0)).policy,
      stored: await findStored(engine),
    })).catch((error: unknown) => {
      throw located(error, source)
    })
    const latest = stored?.revision ?? 0
    if (expected !== undefined && expected !== latest) {
      const message = `The latest revision is ${latest}, not ${expected}. Nothing was saved.`
      throw new Failure(message, EXIT.badPolicy)
    }

    const changes = changesBetween(stored?.policy, policy)
    const print = (line: string): void => invocation.out(`${printable(line)}\n`)
    if (stored?.policy && changes.length === 0) {
      print(`No difference from revision ${latest}.`)
      return EXIT.ok
    }
    changes.flatMap(linesOf).forEach(print)
    const { added, changed, removed } = summarize(changes)
    const outcome = invocation.flag('dry-run')
      ? 'Nothing was saved.'
      : `Saved as revision ${await save(invocation, policy, latest)}.`
    print(`${added} added, ${changed} changed, ${removed} removed. ${outcome}`)
    return EXIT.ok
  },
}

function save(invocation: Invocation, policy: Policy, revision: number): Promise<number> {
  const { USER, USERNAME } = process.env
  const author = invocation.option('author') ?? USER ?? USERNAME ?? 'command line'
  const comment = invocation.option('comment') ?? `Imported from ${basename(invocation.file ?? '')}`
  // An empty store takes the policy as its seed. An empty seed would open every table for a moment.
  return withRbac(invocation, { store: 'database', policy }, async (_engine, rbac) => {
    if (revision === 0) {
      const seeded = await rbac.policy.get()
      if (changesBetween(seeded.policy, policy).length === 0) return seeded.revision
    }
    return (await rbac.policy.replace(policy, { revision, author, comment })).revision
  })
}

function linesOf({ section, name, kind, before, after }: PolicyChange): string[] {
  const title =
    section === 'tenant' || section === 'checkReferences' ? section : `${section}.${name}`
  if (kind !== 'changed') {
    const value =
      section === 'protectedTables' || section === 'openTables'
        ? ''
        : `: ${JSON.stringify(after ?? before)}`
    return [`${kind === 'added' ? '+' : '-'} ${title}${value}`]
  }
  const [old, next] = [fieldsOf(before), fieldsOf(after)]
  return [
    `~ ${title}`,
    ...old.filter((field) => !next.includes(field)).map((field) => `    - ${field}`),
    ...next.filter((field) => !old.includes(field)).map((field) => `    + ${field}`),
  ]
}

function fieldsOf(entry: unknown): string[] {
  if (typeof entry !== 'object' || entry === null || Array.isArray(entry))
    return [JSON.stringify(entry)]
  return Object.entries(entry).map(([key, value]) => `${key}: ${JSON.stringify(value)}`)
}
