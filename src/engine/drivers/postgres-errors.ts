// Takes stored values out of PostgreSQL's errors. A detail or a quoted value stays only where it
// can't come from a hidden row or a masked cell.
import { replaceText, type Failure, type Fields } from '../query-errors'

const FOREIGN_KEY_VIOLATION = '23503'
// Its detail quotes the other row's values.
const EXCLUSION_VIOLATION = '23P01'
const DATA_EXCEPTION = /^22/
// A parameter that the server can't parse is the context of its own error.
const IN_PARAMETER = /^[^\n]*portal[^\n]*\$\d+[^\n]*$/

export function concealPostgresError(error: Fields, failure: Failure): void {
  if (!failure.changesRows) return
  if (typeof error.detail === 'string' && detailTells(error, error.detail, failure))
    error.detail = undefined
  if (DATA_EXCEPTION.test(String(error.code)) && mayComeFromStoredValue(error, failure)) {
    const [quoted, value = ''] = /"([^]*)"/.exec(String(error.message)) ?? []
    const isOwn = failure.isParameter(value) || failure.isInText(`'${value}'`)
    if (quoted && isOwn) return
    if (quoted) replaceText(error, quoted, '"..."')
    for (const name of ['detail', 'hint', 'where', 'internalQuery']) error[name] = undefined
  }
}

/** Applications read the column from "Key (email)=(...) already exists", so that stays if it can. */
function detailTells(error: Fields, detail: string, failure: Failure): boolean {
  const { code, table, message, where } = error
  // A foreign key's error quotes either table's key, and only its message names both.
  const tables = failure.withheld((name) => name === table || String(message).includes(`"${name}"`))
  const masked = [...failure.maskedColumns, ...tables.flatMap((each) => each.masked)]
  const [, key, values = ''] = /^Key \((.*?)\)=\(([^]*)\) /.exec(detail) ?? []
  if (table !== undefined && masked.some((name) => key?.includes(name) ?? true)) return true
  if (tables.length === 0) return false
  if (code === EXCLUSION_VIOLATION) return true
  // It may be about a row that a cascade reached, with no context to say so.
  if (code === FOREIGN_KEY_VIOLATION)
    return !values.split(', ').every((each) => failure.isParameter(each))
  // Only the statement's own rows are known to be the user's: not a cascade's, nor those at COMMIT.
  return where !== undefined || tables.some(({ name }) => !failure.restricted.includes(name))
}

/** A check, an index or a generated column computes on masked cells, and on rows that a cascade reaches. */
function mayComeFromStoredValue({ where, position }: Fields, failure: Failure): boolean {
  if (position !== undefined) return false
  if (typeof where === 'string') return !IN_PARAMETER.test(where)
  return failure.maskedColumns.length > 0
}
