import { problemAt, type PolicyProblem } from '../errors'
import type { Dialect } from '../sql/dialect'
import type { CompiledPolicy } from './compiled-policy'
import type { Right } from '../policy/policy'
import type { Keys } from '../policy/problems'
import { findBareParameter, findFullWidth, findSlip } from './conditions/slips'

export function sqlFields(name: string, { rows, after, fill = {}, mask }: Right): [Keys, string][] {
  const fields: [Keys, string][] = []
  if (rows !== undefined) fields.push([['rights', name, 'rows'], rows])
  if (after !== undefined) fields.push([['rights', name, 'after'], after])
  for (const [column, value] of Object.entries(fill))
    fields.push([['rights', name, 'fill', column], String(value)])
  if (typeof mask === 'object' && 'sql' in mask)
    fields.push([['rights', name, 'mask', 'sql'], mask.sql])
  return fields
}

/** Each piece of SQL in the policy, and where it stands. */
export function* allSqlFields({ policy, userSets }: CompiledPolicy): Iterable<[Keys, string]> {
  for (const [name, right] of Object.entries(policy.rights ?? {})) yield* sqlFields(name, right)
  if (policy.tenant) yield [['tenant', 'value'], policy.tenant.value]
  for (const [name, set] of userSets) if ('sql' in set) yield [['userSets', name, 'sql'], set.sql]
}

/** The parameters that are in quotes or in another tool's spelling. */
export function checkSlips(compiled: CompiledPolicy): PolicyProblem[] {
  return [...allSqlFields(compiled)].flatMap(([keys, text]) => {
    const slip = findSlip(text, compiled.settings.dialect)
    if (!slip) return []
    const mended =
      keys[0] !== 'userSets' ? slip.mended : slip.mended.replace(/:now\b/g, 'CURRENT_TIMESTAMP')
    const advice =
      keys[0] !== 'userSets' || !mended.includes(':user.')
        ? `Write: ${mended}`
        : `A user set is the same for all users, so test the user in a right's "rows", as in: ${mended}`
    return problemAt(keys, `${slip.written} is not read as a parameter. ${advice}`)
  })
}

/** Of SQL that has failed. */
function likelyCause(text: string, isOfRight: boolean, dialect: Dialect): string | undefined {
  const mark = findFullWidth(text, dialect)
  if (mark) return `It has the full-width "${mark.written}". Write: ${mark.mended}`
  if (!isOfRight) return undefined
  const extras = [/^\s*(where)\b/i, /(;)[\s;]*$/].flatMap((each) => each.exec(text)?.[1] ?? [])
  const trimmed = text
    .replace(/^\s*where\b/i, '')
    .replace(/;[\s;]*$/, '')
    .trim()
  const bare = findBareParameter(trimmed, dialect, 'code')
  const causes = [
    ...extras.map((extra) => `Leave out the "${extra}".`),
    ...(bare ? [`As a parameter, ${bare.written} needs a colon.`] : []),
  ]
  return causes.length > 0 ? `${causes.join(' ')} Write: ${bare?.mended ?? trimmed}` : undefined
}

/** Where a slip or a stray mark is the likely cause of a problem, says so. */
export function withCauses(
  problems: readonly PolicyProblem[],
  slips: readonly PolicyProblem[],
  compiled: CompiledPolicy,
): PolicyProblem[] {
  const slipped = new Set(slips.map(({ path }) => path))
  const texts = new Map(
    [...allSqlFields(compiled)].map(([keys, text]) => [JSON.stringify(keys), text]),
  )
  const others = problems
    .filter(({ path }) => !slipped.has(path))
    .map((problem) => {
      const text = texts.get(JSON.stringify(problem.keys)) ?? ''
      const cause = likelyCause(text, problem.keys?.[0] !== 'userSets', compiled.settings.dialect)
      return cause ? { ...problem, message: `${problem.message} ${cause}` } : problem
    })
  return [...slips, ...others]
}
