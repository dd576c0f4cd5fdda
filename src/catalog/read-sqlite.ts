import { groupBy } from '../collections'
import { DataRbacError } from '../errors'
import { sqlite } from '../sql/dialects/sqlite'
import { sql, value } from '../sql/fragment'
import { nameOf, tokenize } from '../sql/lexer'
import type { Token } from '../sql/token'
import type { Row, Session } from '../database'
import { mentionsOf } from '../sql/mentions'
import type { Column, ColumnKind, Index, Relation, Schema } from './schema'

interface Listed {
  readonly schema: string
  readonly name: string
  readonly type: 'table' | 'view' | 'virtual' | 'shadow'
  readonly wr: number
  source: string
  version: string
}

const KINDS: readonly (readonly [RegExp, ColumnKind])[] = [
  [/char|clob|text/i, 'text'],
  [/bool/i, 'boolean'],
  [/date|time/i, 'time'],
  [/int|real|floa|doub|num|dec/i, 'number'],
]
const HIDDEN_IN_VIRTUAL_TABLE = 1
const GENERATED_VIRTUAL = 2

export async function loadSqliteSchema(session: Session): Promise<Schema> {
  const attached = (await session.query('PRAGMA database_list')).map(({ name }) => String(name))
  const searchPath = [...new Set(['temp', ...attached])]
  const versions = new Map<string, string>()
  for (const schema of attached) versions.set(schema, await loadSqliteVersion(session, { schema }))
  const listed = (await session.query(
    'SELECT schema, name, type, wr FROM pragma_table_list ORDER BY 1, 2',
  )) as unknown as Listed[]
  for (const schema of attached) {
    const rows = await session.query(
      `SELECT name, sql FROM ${sqlite.quote(schema)}.sqlite_master WHERE type IN ('table', 'view')`,
    )
    const sources = new Map(rows.map((row) => [row.name, String(row.sql)]))
    for (const entry of listed.filter((each) => each.schema === schema)) {
      entry.source = sources.get(entry.name) ?? ''
      entry.version = versions.get(schema) ?? ''
    }
  }
  const relations: Relation[] = []
  for (const entry of listed) relations.push(await loadRelation(session, entry, listed))
  const olderNames = relations.flatMap((relation) =>
    /^sqlite_(temp_)?schema$/.test(relation.name)
      ? { ...relation, name: relation.name.replace('schema', 'master') }
      : [],
  )
  return { searchPath, relations: [...relations, ...olderNames], routines: [] }
}

/** Counts all changes to the schema, since a view's `*` follows its tables. */
export async function loadSqliteVersion(
  session: Session,
  { schema }: Pick<Relation, 'schema'>,
): Promise<string> {
  const [row] = await session.query(`PRAGMA ${sqlite.quote(schema)}.schema_version`)
  return String(row?.schema_version)
}

async function loadRelation(
  session: Session,
  entry: Listed,
  all: readonly Listed[],
): Promise<Relation> {
  const { schema, name, type, wr, source = '' } = entry
  const of = sql`${value(name)}, ${value(schema)}`
  // A view whose table is gone, or a virtual table whose module is missing, has no columns to tell.
  const columns = await session
    .query(sql`SELECT * FROM pragma_table_xinfo(${of})`)
    .catch((error: unknown) => {
      if (type === 'table') throw error
      return []
    })
  const parts = await session.query(sql`
    SELECT list.name AS owner, list."unique" AND NOT list.partial AS is_unique, list.partial, part.name
    FROM pragma_index_list(${of}) list, pragma_index_info(list.name, ${value(schema)}) part
    ORDER BY list.seq, part.seqno`)
  const keyParts = await session.query(sql`
    SELECT k.id, k."table" AS parent, k."from" AS own, coalesce(k."to", (
      SELECT name FROM pragma_table_info(k."table", ${value(schema)}) WHERE pk = k.seq + 1)) AS referenced
    FROM pragma_foreign_key_list(${of}) k ORDER BY k.id, k.seq`)
  const tokens = readable(source)
  const keyed = columns
    .filter(({ pk }) => Number(pk) > 0)
    .sort((a, b) => Number(a.pk) - Number(b.pk))
  const primaryKey = keyed.map((column) => String(column.name))
  const rowId =
    keyed.length === 1 && !Number(wr) && /^integer$/i.test(String(keyed[0]?.type))
      ? keyed[0]
      : undefined
  const collations = collationsIn(source, tokens)
  const body = tokens[tokens.findIndex(({ key }) => key === 'AS') + 1]
  return {
    schema,
    name,
    kind: type === 'view' ? 'view' : 'table',
    system: name.startsWith('sqlite_'),
    columns: columns.map((row) => ({
      ...columnOf(row, row === rowId, collations),
      // An index has computed it for every row already.
      computedOnRead:
        Number(row.hidden) === GENERATED_VIRTUAL &&
        !parts.some((part) => part.name === row.name && !Number(part.partial)),
    })),
    primaryKey,
    indexes: [...(rowId ? [{ columns: primaryKey, unique: true }] : []), ...indexesOf(parts)],
    foreignKeys: [...groupBy(keyParts, ({ id }) => id).values()].map((own) => ({
      name: '',
      schema,
      table: String(own[0]?.parent),
      columns: own.map((part) => [String(part.own), String(part.referenced)] as const),
    })),
    definition: type === 'view' ? source.slice(body?.start ?? source.length) : undefined,
    bareNamesIn: type === 'view' && schema !== 'temp' ? schema : undefined,
    version: type === 'view' ? entry.version : undefined,
    sharesRowsWith: [...sharersOf(entry, all)].map((other) => [other.schema, other.name]),
    withoutRowId: Number(wr) === 1,
    replacesOnConflict: /\bconflict\b[^]*\breplace\b/i.test(source),
  }
}

function readable(source: string): Token[] {
  try {
    return tokenize(source, sqlite)
  } catch (error) {
    if (error instanceof DataRbacError) return []
    throw error
  }
}

function columnOf(row: Row, isRowId: boolean, collations: ReadonlyMap<string, string>): Column {
  const [name, type, hidden] = [String(row.name), String(row.type), Number(row.hidden)]
  const fallback = row.dflt_value as string | null
  return {
    name,
    type,
    kind: KINDS.find(([pattern]) => pattern.test(type))?.[1] ?? 'other',
    nullable: !Number(row.notnull) && !isRowId,
    defaultSql: fallback === null || /^null$/i.test(fallback) ? undefined : fallback,
    computed: hidden > HIDDEN_IN_VIRTUAL_TABLE,
    autoIncrement: isRowId,
    invisible: hidden === HIDDEN_IN_VIRTUAL_TABLE,
    collation: collations.get(name),
  }
}

/** No pragma tells a column's collation, so it is read from CREATE TABLE. */
function collationsIn(source: string, tokens: readonly Token[]): Map<string, string> {
  const collations = new Map<string, string>()
  let first = tokens.findIndex(({ key }) => key === '(') + 1
  for (let at = first, token; at > 0 && (token = tokens[at]); at++) {
    const [column, next] = [tokens[first], tokens[at + 1]]
    if (token.key === '(') at = token.link
    else if (token.key === ',') first = at + 1
    else if (token.key === 'COLLATE' && column && next) {
      collations.set(nameOf(column, source, sqlite), nameOf(next, source, sqlite))
    }
  }
  return collations
}

function indexesOf(parts: readonly Row[]): Index[] {
  return [...new Set(parts.map(({ owner }) => owner))].map((owner) => {
    const own = parts.filter((part) => part.owner === owner)
    return {
      columns: own.map(({ name }) => (name as string | null) ?? ''),
      unique: Number(own[0]?.is_unique) === 1,
    }
  })
}

/** A full-text index shows the table that it names, and its shadow tables show what it does. */
function sharersOf(start: Listed, all: readonly Listed[]): Set<Listed> {
  const found = new Set([start])
  for (const { type, name, source = '' } of found) {
    if (type !== 'shadow' && type !== 'virtual') continue
    const moduleArguments = source.replace(/^[^(]*/, '')
    for (const other of all) {
      const isOwner =
        type === 'shadow' && other.type === 'virtual' && name.startsWith(`${other.name}_`)
      if (isOwner || (type === 'virtual' && mentionsOf([other.name]).test(moduleArguments)))
        found.add(other)
    }
  }
  found.delete(start)
  return found
}
