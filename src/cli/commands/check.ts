import type { Finding, PathStep } from '../../analysis/findings'
import {
  counted,
  EXIT,
  InvalidSource,
  jsonOption,
  printable,
  printJson,
  type Command,
} from '../command'
import type { Source } from '../files'
import { withPolicy } from '../policy-sources'
import { readUsers } from '../users'

const failingSeverities: Readonly<Record<string, readonly Finding['severity'][]>> = {
  invalid: [],
  warning: ['warning'],
  note: ['warning', 'note'],
}

const sections = {
  role: 'roles',
  userSet: 'userSets',
  strategy: 'strategies',
  right: 'rights',
  function: 'functions',
}

export const check: Command = {
  summary: 'Validate a policy against the database, and look for conflicts',
  file: { help: 'The policy, in JSON or YAML. The stored one by default' },
  options: {
    users: { value: 'file', help: 'A list of users to try against real rows' },
    'fail-on': {
      value: 'level',
      choices: Object.keys(failingSeverities),
      help: 'What gives status 1: "invalid", "warning" (the default) or "note"',
    },
    json: jsonOption,
  },

  async run(invocation) {
    const usersFile = invocation.option('users')
    const users = usersFile === undefined ? undefined : await readUsers(usersFile)
    try {
      return await withPolicy(
        invocation,
        async (rbac, source) => {
          const findings = await rbac.analyze({ users })
          if (invocation.flag('json'))
            printJson(invocation, { valid: true, problems: [], findings })
          else invocation.out(printable(report(findings, source)))
          const failing = failingSeverities[invocation.option('fail-on') ?? 'warning']
          return findings.some(({ severity }) => failing?.includes(severity))
            ? EXIT.badPolicy
            : EXIT.ok
        },
        { asSaved: true },
      )
    } catch (error) {
      if (!(error instanceof InvalidSource) || !invocation.flag('json')) throw error
      printJson(invocation, { valid: false, problems: error.problems, findings: [] })
      return EXIT.badPolicy
    }
  },
}

function report(findings: readonly Finding[], source: Source): string {
  const lines = findings.map((finding) => {
    const { severity, kind, message, advice } = finding
    return `${placeOf(finding, source)}: ${severity}: ${message} [${kind}]\n  ${advice}\n`
  })
  const warnings = findings.filter(({ severity }) => severity === 'warning').length
  const counts = `${counted(warnings, 'warning')} and ${counted(findings.length - warnings, 'note')}`
  return `${lines.join('')}${source.name} is valid, with ${counts}.\n`
}

function placeOf({ strategies: [strategy], paths }: Finding, source: Source): string {
  const step: PathStep | undefined = strategy
    ? { type: 'strategy', name: strategy }
    : paths[0]?.at(-1)
  if (!step || step.type === 'user' || !source.lineOf) return source.name
  return `${source.name}:${source.lineOf([sections[step.type], step.name])}`
}
