// A checked write's rows arrive as text. The checks read that, and the application's parsers then
// get its own columns only, so the result is the one that pg would have built.
import type { Row } from '../../database'
import type { Result } from '../../engine/connection'
import { ADDED_PREFIX } from '../../guard/plan'
import type { Answers } from '../pool/hooked-pool'
import type { PgResult, QueryConfig, TypeParsers } from './types'

const asText = (text: string): string => text

export const AS_TEXT: TypeParsers = { getTypeParser: () => asText }

/** By type: boolean, the integers and floats, then name, bigint, text, char, varchar, numeric, uuid. */
const OWN_PARSERS = new Map<number, (text: string) => unknown>([
  [16, (text) => text === 't'],
  ...[21, 23, 26, 700, 701].map((oid) => [oid, Number] as const),
  ...[19, 20, 25, 1042, 1043, 1700, 2950].map((oid) => [oid, asText] as const),
])

/** For the engine's own SQL. An app's parser could round a user's id into another user's. */
export function ownParsers(client: TypeParsers): TypeParsers {
  return {
    getTypeParser: (oid, format) => OWN_PARSERS.get(oid) ?? client.getTypeParser(oid, format),
  }
}

export class UnparsedResult implements Result {
  readonly records: Row[]
  readonly affected: number | undefined

  constructor(
    private readonly result: PgResult,
    private readonly options: QueryConfig,
  ) {
    const { fields, rows, rowCount } = result
    this.affected = rowCount ?? undefined
    this.records = (rows as unknown[][]).map((cells) =>
      Object.fromEntries(fields.map(({ name }, index) => [name, cells[index]])),
    )
  }

  parsed(): PgResult {
    const { command, rowCount, oid, fields, rows, constructor } = this.result
    const { rowMode, types } = this.options
    const Parsed = constructor as new (rowMode?: string, types?: TypeParsers) => PgResult
    const parsed = Object.assign(new Parsed(rowMode, types), { command, rowCount, oid })
    // The guard's columns come last.
    const count = fields.findLastIndex(({ name }) => !name.startsWith(ADDED_PREFIX)) + 1
    if (count === 0) return parsed
    parsed.addFields(fields.slice(0, count))
    parsed.rows = (rows as unknown[][]).map((cells) => parsed.parseRow(cells.slice(0, count)))
    return parsed
  }
}

export const ANSWERS: Answers = {
  rowsOf: (answer) =>
    answer instanceof UnparsedResult ? answer.records : ((answer as PgResult).rows as Row[]),
  plainAnswerOf: (result) => (result as UnparsedResult).parsed(),
  headerOf: (result) => result,
  withoutReturning: (result) => result,
}
