import { isIP } from 'node:net'
import type {
  Explanation,
  StatementExplanation,
  TableExplanation,
} from '../../analysis/explain-types'
import { nearMiss } from '../../near-miss'
import { ACTIONS } from '../../policy/policy'
import { EXIT, Failure, jsonOption, printable, printJson, type Command } from '../command'
import { withPolicy } from '../policy-sources'
import { parseUser } from '../users'

export const explain: Command = {
  summary: 'Show what one user gets on one function, and why',
  file: { help: 'The policy, in JSON or YAML. The stored one by default' },
  options: {
    user: {
      value: 'id|json',
      help: 'An id, or \'{"id": 7, "roles": ["manager"]}\'',
    },
    guest: { help: 'In place of --user: a caller who is not signed in' },
    function: { value: 'name', required: true, help: 'A function of the policy' },
    ip: { value: 'address', help: 'The client\'s address, for strategies with a "when"' },
    now: { value: 'time', help: 'Such as 2030-01-31T08:00Z. The present by default' },
    sql: { value: 'statement', help: 'Also show how this statement would be rewritten' },
    json: jsonOption,
  },

  run(invocation) {
    const user = invocation.option('user')
    if (!user === !invocation.flag('guest'))
      throw new Failure(
        user ? 'Give --user or --guest, not both.' : '--user is required, or --guest.',
      )
    const request = {
      user: user ? parseUser(user) : undefined,
      function: invocation.option('function') ?? '',
      ip: readAddress(invocation.option('ip')),
      now: readTime(invocation.option('now')),
    }
    return withPolicy(invocation, async (rbac) => {
      const functions = Object.keys((await rbac.policy.get()).policy.functions ?? {})
      if (!functions.includes(request.function)) {
        const hint = nearMiss(request.function, functions)
        throw new Failure(`The policy has no function "${request.function}".${hint}`)
      }
      const explanation = await rbac.explain(request, { sql: invocation.option('sql') })
      if (invocation.flag('json')) printJson(invocation, explanation)
      else invocation.out(printable(`${linesOf(explanation).join('\n')}\n`))
      return EXIT.ok
    })
  },
}

function readAddress(text: string | undefined): string | undefined {
  if (text === undefined || isIP(text)) return text
  throw new Failure(`--ip must be an IP address, not "${text}".`)
}

function readTime(text: string | undefined): Date | undefined {
  if (text === undefined) return undefined
  const [, day] = /^(\d{4}-\d\d-\d\d)T[\d:.]+(Z|[+-]\d\d:\d\d)$/.exec(text) ?? []
  // Date would take February 30 for a day in March.
  const isRealDay = day !== undefined && new Date(day).toJSON()?.startsWith(day)
  if (isRealDay && !Number.isNaN(Date.parse(text))) return new Date(text)
  throw new Failure(`--now must be a time with its zone, such as 2030-01-31T08:00Z, not "${text}".`)
}

function linesOf({ reason, roles, allowed, strategies, tables, statement }: Explanation): string[] {
  const heading = [reason, `Roles: ${roles.join(', ') || 'none'}`]
  if (!allowed) return heading
  const tied = strategies.filter(({ outcome }) => outcome !== 'other-function')
  const strategyLines = tied.map(
    ({ applied, name, effect, right, reason: why }) =>
      `  ${applied ? '+' : '-'} ${name} (${effect} ${right}): ${why}`,
  )
  return [
    ...heading,
    '',
    tied.length > 0 ? 'Strategies (+ applies, - does not)' : 'No strategy is tied to the function.',
    ...strategyLines,
    ...tables.flatMap(tableLines),
    ...(statement ? statementLines(statement) : []),
  ]
}

function statementLines({ rewritten, refusal, fences }: StatementExplanation): string[] {
  return [
    '',
    'Statement',
    refusal === undefined ? `  SQL: ${rewritten}` : `  Refused: ${refusal}`,
    ...fences.map(
      ({ table, reason, at }) =>
        `  Fenced: ${table}. ${reason}${at === undefined ? '' : ` See character ${at + 1}.`}`,
    ),
  ]
}

function tableLines({
  table,
  rows,
  limits,
  maskedColumns,
  sql,
  parameters,
}: TableExplanation): string[] {
  return [
    '',
    `Table ${table}`,
    `  Rows: ${ACTIONS.map((action) => `${action} ${rows[action]}`).join(', ')}`,
    ...limits.map((limit) => `  ${limit}`),
    ...(maskedColumns.length > 0 ? [`  Masked: ${maskedColumns.join(', ')}`] : []),
    `  SQL: ${sql}`,
    ...(parameters.length > 0 ? [`  Parameters: ${JSON.stringify(parameters)}`] : []),
  ]
}
