import { postgres } from '../sql/dialects/postgres'
import { sql, value } from '../sql/fragment'
import type { Session } from '../database'
import type { Relation, Schema } from './schema'

// These extensions' functions read no table. Others, such as dblink's, may run SQL.
const PURE_EXTENSIONS = `'btree_gin', 'btree_gist', 'citext', 'cube', 'earthdistance', 'fuzzystrmatch',
  'hstore', 'intarray', 'isn', 'ltree', 'pg_trgm', 'pgcrypto', 'postgis', 'seg', 'unaccent',
  'uuid-ossp', 'vector'`

const COLUMNS = `
  SELECT coalesce(json_agg(json_strip_nulls(json_build_object(
    'name', a.attname,
    'identity', a.attrelid || '.' || a.attnum,
    'type', format_type(a.atttypid, a.atttypmod),
    'baseType', format_type(coalesce(nullif(t.typbasetype, 0), t.oid), -1),
    'labels', CASE WHEN t.typcategory IN ('E', 'A') THEN (SELECT json_agg(e.enumlabel ORDER BY e.enumsortorder)
      FROM pg_enum e WHERE e.enumtypid IN (t.oid, t.typelem, t.typbasetype)) END,
    'kind', CASE t.typcategory WHEN 'S' THEN 'text' WHEN 'N' THEN 'number' WHEN 'B' THEN 'boolean'
      WHEN 'D' THEN 'time' ELSE 'other' END,
    'nullable', NOT a.attnotnull,
    'defaultSql', pg_get_expr(d.adbin, d.adrelid),
    'computed', a.attgenerated <> '',
    'computedOnRead', nullif(a.attgenerated = 'v', false),
    'autoIncrement', a.attidentity <> '' OR pg_get_expr(d.adbin, d.adrelid) LIKE 'nextval(%',
    'ungroupable', ltrim(t.typname, '_') IN ('json', 'xml', 'jsonpath', 'point', 'line', 'lseg', 'box', 'path', 'polygon', 'circle')
  )) ORDER BY a.attnum), '[]')
  FROM pg_attribute a
  JOIN pg_type t ON t.oid = a.atttypid
  LEFT JOIN pg_attrdef d ON d.adrelid = a.attrelid AND d.adnum = a.attnum
  WHERE a.attrelid = c.oid AND a.attnum > 0 AND NOT a.attisdropped AND NOT c.is_system`

const INDEX_COLUMNS = `(
  SELECT json_agg(coalesce(a.attname, '') ORDER BY k.position)
  FROM unnest(i.indkey) WITH ORDINALITY k (number, position)
  LEFT JOIN pg_attribute a ON a.attrelid = i.indrelid AND a.attnum = k.number
  WHERE k.position <= i.indnkeyatts)`

// Replacing a view rewrites its rule, and changing its options or owner its row in pg_class.
const VIEW_VERSION = `(SELECT pg_catalog.concat_ws(' ', r.oid, r.xmin, c.reloptions, c.relowner)
  FROM pg_catalog.pg_rewrite r WHERE r.ev_class = c.oid AND r.ev_type = '1')`

const hasOption = (name: string): string => `EXISTS (SELECT FROM pg_options_to_table(c.reloptions) o
  WHERE CASE WHEN o.option_name = '${name}' THEN CAST(o.option_value AS boolean) END)`

const QUERY = `
  WITH RECURSIVE lineage (child, ancestor) AS (
    SELECT inhrelid, inhparent FROM pg_inherits
    UNION SELECT l.child, i.inhparent FROM lineage l JOIN pg_inherits i ON i.inhrelid = l.ancestor
  ), relations AS (
    SELECT c.oid, c.relname, c.relkind, c.reloptions, c.relowner, c.relrowsecurity, c.relnamespace, n.nspname,
      n.nspname IN ('pg_catalog', 'information_schema') OR c.relkind = 'S' AS is_system
    FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
    WHERE c.relkind IN ('r', 'p', 'v', 'm', 'f', 'S') AND c.relpersistence <> 't'
  ), sharers AS (
    SELECT pair.one, json_agg(json_build_array(r.nspname, r.relname) ORDER BY r.oid) AS names,
      json_agg(json_build_array(r.nspname, r.relname) ORDER BY r.oid) FILTER (WHERE pair.is_above) AS ancestors
    FROM (SELECT child, ancestor, true FROM lineage UNION SELECT ancestor, child, false FROM lineage)
      pair (one, other, is_above)
    JOIN relations r ON r.oid = pair.other GROUP BY pair.one
  )
  SELECT CAST(json_build_object(
    'searchPath', ARRAY(SELECT name FROM unnest(current_schemas(true)) name WHERE name !~ '^pg_temp'),
    'relations', (
      SELECT json_agg(json_strip_nulls(json_build_object(
        'schema', c.nspname,
        'name', c.relname,
        'kind', CASE WHEN c.relkind IN ('v', 'm') THEN 'view' ELSE 'table' END,
        'system', c.is_system,
        'partitioned', c.relkind = 'p',
        'definition', CASE WHEN c.relkind IN ('v', 'm') AND NOT c.is_system THEN coalesce(pg_get_viewdef(c.oid), '') END,
        'version', CASE WHEN c.relkind IN ('v', 'm') AND NOT c.is_system THEN ${VIEW_VERSION} END,
        'materialized', nullif(c.relkind = 'm', false),
        'isBarrier', nullif(c.relkind = 'v' AND ${hasOption('security_barrier')}, false),
        'readsAsOwner', nullif(c.relkind = 'v' AND pg_get_userbyid(c.relowner) <> current_user
          AND NOT ${hasOption('security_invoker')}, false),
        'hasRowSecurity', nullif(c.relrowsecurity, false),
        'lacksSelectPrivilege', nullif(NOT (has_table_privilege(c.oid, 'SELECT')
          AND has_schema_privilege(c.relnamespace, 'USAGE')), false),
        'sharesRowsWith', s.names,
        'ancestors', s.ancestors,
        'columns', (${COLUMNS}),
        'primaryKey', coalesce((
          SELECT ${INDEX_COLUMNS} FROM pg_index i
          WHERE i.indrelid = c.oid AND i.indisprimary AND NOT c.is_system), '[]'),
        'foreignKeys', (
          SELECT json_agg(json_build_object(
            'name', k.conname, 'schema', p.nspname, 'table', p.relname,
            'columns', (
              SELECT json_agg(json_build_array(a.attname, b.attname) ORDER BY pair.position)
              FROM unnest(k.conkey, k.confkey) WITH ORDINALITY pair (own, other, position)
              JOIN pg_attribute a ON a.attrelid = k.conrelid AND a.attnum = pair.own
              JOIN pg_attribute b ON b.attrelid = k.confrelid AND b.attnum = pair.other)
          ) ORDER BY k.conname)
          FROM pg_constraint k JOIN relations p ON p.oid = k.confrelid
          WHERE k.conrelid = c.oid AND k.contype = 'f' AND k.conparentid = 0),
        'indexes', (
          SELECT coalesce(json_agg(json_build_object(
            'columns', ${INDEX_COLUMNS}, 'unique', i.indisunique AND i.indpred IS NULL
          ) ORDER BY i.indexrelid), '[]')
          FROM pg_index i WHERE i.indrelid = c.oid AND NOT c.is_system)
      )) ORDER BY c.nspname, c.relname)
      FROM relations c LEFT JOIN sharers s ON s.one = c.oid),
    'extensions', ARRAY(SELECT extname FROM pg_extension ORDER BY 1),
    'routines', (
      SELECT coalesce(json_agg(json_build_object(
        'name', p.proname, 'takesOneArgument', p.pronargs > 0 AND p.pronargs - p.pronargdefaults <= 1
      ) ORDER BY p.oid), '[]')
      FROM pg_proc p
      WHERE p.oid >= 16384 AND NOT EXISTS (
        SELECT FROM pg_depend d JOIN pg_extension e ON e.oid = d.refobjid
        WHERE d.classid = CAST('pg_proc' AS regclass) AND d.objid = p.oid AND d.deptype = 'e'
          AND e.extname IN (${PURE_EXTENSIONS}) AND p.proname !~ '(estimated|find)_?extent'))
  ) AS text) AS schema`

/** What names mean on the DataSource's connections, as they were at the start. */
export interface Lookup {
  readonly path: string
  readonly role: string
}

/** One query, as text, so that neither a concurrent change nor the app's type parsers interfere. */
export async function loadPostgresSchema(
  session: Session,
  { path, role }: Lookup,
): Promise<Schema> {
  const settings = Object.entries({
    // Compiling this query takes a hundred times as long as running it.
    jit: 'off',
    // A transaction that waits for the catalog may hold a lock which this needs.
    lock_timeout: '30s',
    role,
    search_path: path,
  }).map(([name, value]) => `pg_catalog.set_config('${name}', ${postgres.literal(value)}, true)`)
  // Statements in one string share a transaction, and the settings end with it.
  const [row] = await session.query(`SELECT ${settings.join(', ')}; ${QUERY}`)
  return JSON.parse(String(row?.schema)) as Schema
}

/** A snapshot shows a view as it was, though a statement gets the newest. `xmax` tells of that. */
export async function loadPostgresViewVersion(session: Session, view: Relation): Promise<unknown> {
  const [row] = await session.query(sql`
    SELECT ${VIEW_VERSION} AS version
    FROM pg_catalog.pg_class c JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace
    WHERE n.nspname = ${value(view.schema)} AND c.relname = ${value(view.name)}
      AND (pg_catalog.current_setting('transaction_isolation') LIKE 'read %' OR c.xmax = 0
        AND EXISTS (SELECT FROM pg_catalog.pg_rewrite r WHERE r.ev_class = c.oid AND r.ev_type = '1' AND r.xmax = 0))`)
  return row?.version
}

export async function loadUncommittedSchema(
  session: Session,
  lookup: Lookup,
): Promise<Schema | undefined> {
  const [row] = await session.query('SHOW transaction_isolation')
  if (!String(row?.transaction_isolation).startsWith('read ')) return undefined
  await session.query('SAVEPOINT data_rbac_schema')
  try {
    return await loadPostgresSchema(session, lookup)
  } finally {
    await session.query('ROLLBACK TO data_rbac_schema; RELEASE data_rbac_schema')
  }
}
