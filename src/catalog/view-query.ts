// Reads a view's definition, and gives each of its tables a schema. The query then means the same
// inside any statement, whatever that statement's CTEs and search path.
import { DataRbacError } from '../errors'
import type { Dialect } from '../sql/dialect'
import type { Outline } from '../sql/outline'
import { readStatement } from '../sql/read-statement'
import type { Relation } from './schema'

type Find = (schema: string | undefined, name: string) => Relation | undefined

/** Undefined where the database doesn't tell the definition, or the reader can't read it. */
export function readViewQuery(view: Relation, dialect: Dialect, find: Find): Outline | undefined {
  if (!view.definition) return undefined
  try {
    const { text, tokens, tables } = readStatement(view.definition, dialect)
    let qualified = ''
    let copiedUpTo = tokens[0]?.start
    for (const { schema, name, nameAt, cte } of tables.toSorted((a, b) => a.nameAt - b.nameAt)) {
      if (schema !== undefined || cte) continue
      const home = view.bareNamesIn ?? find(undefined, name)?.schema
      if (home === undefined) return undefined
      qualified += `${text.slice(copiedUpTo, tokens[nameAt]?.start)} ${dialect.quote(home)}.`
      copiedUpTo = tokens[nameAt]?.start
    }
    const end = tokens.findLast(({ key }) => key !== ';')?.end
    return readStatement(qualified + text.slice(copiedUpTo, end), dialect)
  } catch (error) {
    if (error instanceof DataRbacError) return undefined
    throw error
  }
}
