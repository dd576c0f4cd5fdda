import { DataRbacError, type PolicyProblem } from '../errors'
import type { Engine } from '../engine/engine'
import { parsePolicy } from '../policy/parse-policy'
import { isObject } from '../policy/validators'

export function isInvalidPolicy(error: unknown): error is DataRbacError {
  return error instanceof DataRbacError && error.code === 'DATA_RBAC_INVALID_POLICY'
}

/** Compiling stops at a malformed field. An editor needs the problems of the other entries too. */
export async function problemsOf(engine: Engine, draft: unknown): Promise<PolicyProblem[]> {
  const malformed = await problemsFrom(() => parsePolicy(draft))
  const rest = malformed.length === 0 ? draft : wellFormedSql(draft, malformed)
  return [...malformed, ...(await problemsFrom(() => engine.compile(rest, 0)))]
}

async function problemsFrom(check: () => unknown): Promise<readonly PolicyProblem[]> {
  try {
    await check()
    return []
  } catch (error) {
    if (isInvalidPolicy(error)) return error.problems
    throw error
  }
}

function wellFormedSql(draft: unknown, malformed: readonly PolicyProblem[]): object {
  const entriesOf = (section: string): object => {
    const faulty = new Set(malformed.flatMap(({ keys }) => (keys[0] === section ? [keys[1]] : [])))
    const entries = isObject(draft) && !faulty.has(undefined) ? draft[section] : undefined
    return Object.fromEntries(Object.entries(entries ?? {}).filter(([name]) => !faulty.has(name)))
  }
  return { version: 1, rights: entriesOf('rights'), userSets: entriesOf('userSets') }
}
