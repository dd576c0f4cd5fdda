import { groupBy } from '../collections'
import { sql, value } from '../sql/fragment'
import type { Row, Session } from '../database'
import type { Column, ColumnKind, ForeignKey, Index, Relation, Schema } from './schema'

const KINDS: readonly (readonly [RegExp, ColumnKind])[] = [
  [/char|text/, 'text'],
  [/^(tiny|small|medium|big)?int|decimal|float|double/, 'number'],
  [/date|time|year/, 'time'],
]
// Tables of these engines show the rows of other tables.
const PROXY_ENGINES = /^(mrg_myisam|federated|spider|connect|oqgraph)$/i
const VIEW_HEAD = /^(?:`[^`]*`|"[^"]*"|[^`"])*? AS /
const CHECK_OPTION = / WITH (CASCADED|LOCAL) CHECK OPTION$/

const text = (cell: unknown): string => String((cell as string | null | undefined) ?? '')

/** A server may hold thousands of databases, so only the current one and `schemas` are read. */
export async function loadMysqlSchema(
  session: Session,
  schemas: ReadonlySet<string>,
  current: string | undefined,
): Promise<Schema> {
  const searchPath = current ? [current] : []
  const relations: Relation[] = []
  for (const schema of new Set([...searchPath, ...schemas]))
    relations.push(...(await loadRelations(session, schema)))
  const routines = await session.query(
    "SELECT ROUTINE_NAME AS name FROM information_schema.ROUTINES WHERE ROUTINE_TYPE = 'FUNCTION' ORDER BY 1",
  )
  return {
    searchPath,
    relations,
    routines: routines.map(({ name }) => ({ name: text(name), takesOneArgument: false })),
  }
}

async function loadRelations(session: Session, schema: string): Promise<Relation[]> {
  const read = async (view: string, fields: string, order = ''): Promise<Map<string, Row[]>> => {
    const rows = await session.query(
      sql`SELECT TABLE_NAME AS relation, ${fields} FROM information_schema.${view}
        WHERE TABLE_SCHEMA = ${value(schema)} ORDER BY TABLE_NAME${order}`,
    )
    return groupBy(rows, (row) => text(row.relation))
  }
  const tables = await read(
    'TABLES',
    `TABLE_TYPE AS type, ENGINE AS engine,
    (SELECT TRANSACTIONS FROM information_schema.ENGINES e WHERE e.ENGINE = TABLES.ENGINE) AS transactions`,
  )
  const columns = await read(
    'COLUMNS',
    `COLUMN_NAME AS name, COLUMN_TYPE AS type, DATA_TYPE AS base, IS_NULLABLE AS nullable,
    COLUMN_DEFAULT AS fallback, EXTRA AS extra, COLLATION_NAME AS collation`,
    ', ORDINAL_POSITION',
  )
  const indexes = await read(
    'STATISTICS',
    'INDEX_NAME AS name, COLUMN_NAME AS part, NON_UNIQUE AS repeats',
    ', INDEX_NAME, SEQ_IN_INDEX',
  )
  const keyParts = await read(
    'KEY_COLUMN_USAGE',
    `CONSTRAINT_NAME AS name, COLUMN_NAME AS own, REFERENCED_TABLE_SCHEMA AS parent_schema,
    REFERENCED_TABLE_NAME AS parent, REFERENCED_COLUMN_NAME AS referenced`,
    ', CONSTRAINT_NAME, ORDINAL_POSITION',
  )
  const triggers = await session.query(
    sql`SELECT EVENT_OBJECT_TABLE AS relation FROM information_schema.TRIGGERS
      WHERE EVENT_OBJECT_SCHEMA = ${value(schema)}`,
  )
  const triggered = groupBy(triggers, (row) => text(row.relation))
  const views = new Map<string, string>()
  for (const [name, [table]] of tables) {
    if (text(table?.type) === 'VIEW')
      views.set(name, await loadMysqlViewSource(session, { schema, name }))
  }
  const jsonColumns = await loadJsonColumns(session, schema, columns)

  return [...tables].map(([name, [table = {}]]) => {
    const isView = text(table.type) === 'VIEW'
    const byIndex = groupBy(indexes.get(name) ?? [], (row) => text(row.name))
    return {
      schema,
      name,
      kind: isView ? 'view' : 'table',
      columns: (columns.get(name) ?? []).map((row) =>
        columnOf(
          row,
          jsonColumns.has(`${name} json_valid(${session.dialect.quote(text(row.name))})`),
        ),
      ),
      primaryKey: indexOf(byIndex.get('PRIMARY') ?? []).columns,
      indexes: [...byIndex.values()].map(indexOf),
      foreignKeys: foreignKeysIn(keyParts.get(name) ?? []),
      definition:
        isView || PROXY_ENGINES.test(text(table.engine))
          ? queryIn(views.get(name) ?? '')
          : undefined,
      bareNamesIn: isView ? schema : undefined,
      version: views.get(name),
      hasTriggers: triggered.has(name),
      nonTransactional: !isView && text(table.transactions) !== 'YES',
    }
  })
}

/**
 * The view's CREATE statement, or nothing if the user may not see it. The definition in
 * information_schema won't do: it has `?` for an emoji, and drops the charsets of literals.
 */
export async function loadMysqlViewSource(
  session: Session,
  { schema, name }: Pick<Relation, 'schema' | 'name'>,
): Promise<string> {
  const { dialect } = session
  try {
    const [row] = await session.query(
      `SHOW CREATE VIEW ${dialect.quote(schema)}.${dialect.quote(name)}`,
    )
    return text(row?.['Create View'])
  } catch (error) {
    // Only an answer of the server's has a state. A lost connection says nothing of the view.
    if ((error as { sqlState?: unknown }).sqlState) return ''
    throw error
  }
}

function queryIn(source: string): string {
  const [head] = VIEW_HEAD.exec(source) ?? []
  return head ? source.slice(head.length).replace(CHECK_OPTION, '') : ''
}

/** MariaDB's JSON is a LONGTEXT with a check. */
async function loadJsonColumns(
  session: Session,
  schema: string,
  columns: ReadonlyMap<string, Row[]>,
): Promise<Set<string>> {
  const hasLongText = [...columns.values()].flat().some(({ base }) => text(base) === 'longtext')
  if (session.dialect.server !== 'mariadb' || !hasLongText) return new Set()
  const checks = await session.query(
    sql`SELECT TABLE_NAME AS relation, CHECK_CLAUSE AS clause FROM information_schema.CHECK_CONSTRAINTS
      WHERE CONSTRAINT_SCHEMA = ${value(schema)}`,
  )
  return new Set(checks.map(({ relation, clause }) => `${text(relation)} ${text(clause)}`))
}

function columnOf(
  { name, type, base, nullable, fallback, extra, collation }: Row,
  isJson: boolean,
): Column {
  return {
    name: text(name),
    type: text(type),
    baseType: isJson ? 'json' : undefined,
    kind: isJson ? 'other' : (KINDS.find(([pattern]) => pattern.test(text(base)))?.[1] ?? 'other'),
    nullable: text(nullable) === 'YES',
    defaultSql: fallback === null || text(fallback) === 'NULL' ? undefined : text(fallback),
    computed: /(virtual|stored) generated|on update/i.test(text(extra)),
    autoIncrement: /auto_increment/i.test(text(extra)),
    invisible: /invisible/i.test(text(extra)),
    collation: text(collation) || undefined,
  }
}

function foreignKeysIn(parts: readonly Row[]): ForeignKey[] {
  const referring = parts.filter(({ parent }) => parent)
  return [...groupBy(referring, ({ name }) => text(name))].map(([name, own]) => ({
    name,
    schema: text(own[0]?.parent_schema),
    table: text(own[0]?.parent),
    columns: own.map((part) => [text(part.own), text(part.referenced)] as const),
  }))
}

function indexOf(parts: readonly Row[]): Index {
  return { columns: parts.map(({ part }) => text(part)), unique: Number(parts[0]?.repeats) === 0 }
}
