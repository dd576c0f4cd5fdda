import type { Plan } from '../guard/plan'

type Fields = Record<string, unknown>

// MySQL's syntax, overflow and conversion errors quote the SQL that ran, or a row's value.
const QUOTING_ERRORS: readonly unknown[] = [1064, 1292, 1690]
const TEXT_FIELDS = ['message', 'sqlMessage', 'stack']

/** Makes a database's error speak of the application's statement, and of nothing hidden. */
export function restoreError(error: unknown, plan: Plan, text: string, parameters: unknown): void {
  const outer = error as Fields | undefined
  if (typeof outer?.driverError !== 'object' || outer.driverError === null) return
  Object.assign(outer, { query: text, parameters })
  for (const fields of [outer, outer.driverError as Fields]) {
    if ('sql' in fields) fields.sql = text
    // PostgreSQL's "Failing row contains (...)" and "Key (...)=(...)" show stored values.
    if (plan.writesMaskedTable && 'detail' in fields) fields.detail = undefined
    if (!QUOTING_ERRORS.includes(fields.errno)) continue
    const [quoted] = /'[^]*'/.exec(String(fields.sqlMessage)) ?? []
    if (!quoted || text.includes(quoted.slice(1, -1)) || isAmong(parameters, quoted)) continue
    for (const name of TEXT_FIELDS) {
      if (typeof fields[name] === 'string') fields[name] = fields[name].replace(quoted, "'...'")
    }
  }
}

/** A bad value that the application sent is no secret to it. */
function isAmong(parameters: unknown, quoted: string): boolean {
  return (
    Array.isArray(parameters) &&
    parameters.some((given) => quoted.startsWith(`'${String(given)}' for column`))
  )
}
