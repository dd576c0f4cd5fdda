import type { Plan } from '../guard/plan'

type Fields = Record<string, unknown>

// MySQL's syntax, overflow and conversion errors quote the SQL that ran, or a row's value.
const QUOTING_ERRORS: readonly unknown[] = [1064, 1292, 1690]
const DUPLICATE_ENTRY = 1062
// PostgreSQL's detail for this quotes the other row's values.
const EXCLUSION_VIOLATION = '23P01'
const TEXT_FIELDS = ['message', 'sqlMessage', 'stack']

/** Makes a database's error speak of the application's statement, and of nothing hidden. */
export function restoreError(error: unknown, plan: Plan, text: string, parameters: unknown): void {
  const outer = error as Fields | undefined
  if (typeof outer?.driverError !== 'object' || outer.driverError === null) return
  const { maskedColumns = [] } = plan
  const given = Array.isArray(parameters) ? parameters.map(String) : []
  Object.assign(outer, { query: text, parameters })

  for (const fields of [outer, outer.driverError as Fields]) {
    if ('sql' in fields) fields.sql = text
    if (detailTells(fields, maskedColumns)) fields.detail = undefined
    const quoted = quotedIn(fields, maskedColumns.length > 0)
    // What the application sent is no secret to it.
    if (
      quoted === undefined ||
      given.includes(quoted) ||
      (fields.errno !== DUPLICATE_ENTRY && text.includes(quoted))
    )
      continue
    for (const name of TEXT_FIELDS) {
      if (typeof fields[name] === 'string')
        fields[name] = fields[name].replace(`'${quoted}'`, "'...'")
    }
  }
}

/** Applications read the column from "Key (email)=(...) already exists", so that stays if it can. */
function detailTells({ detail, code }: Fields, maskedColumns: readonly string[]): boolean {
  if (typeof detail !== 'string') return false
  const [, key] = /^Key \((.*?)\)=/.exec(detail) ?? []
  return code === EXCLUSION_VIOLATION || maskedColumns.some((name) => key?.includes(name) ?? true)
}

function quotedIn({ errno, sqlMessage }: Fields, hasMasks: boolean): string | undefined {
  if (!QUOTING_ERRORS.includes(errno) && !(errno === DUPLICATE_ENTRY && hasMasks)) return undefined
  const message = String(sqlMessage)
  return (/'([^]*)' for (?:key|column) /.exec(message) ?? /'([^]*)'/.exec(message))?.[1]
}
