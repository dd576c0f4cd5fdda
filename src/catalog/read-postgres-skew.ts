// Finds the columns whose values are spread so unevenly that one plan can't suit them all, such as
// `tenant_id` where one tenant has a thousand times the rows of the others. It reads the statistics
// that the planner itself goes by.
import type { Session } from '../database'

export interface SkewedColumn {
  readonly table: string
  readonly column: string
  /** The values, as lower-case text, that are far more or far less frequent than the average. */
  readonly unusualValues: readonly string[]
  /** The values that the statistics don't list are far less frequent than the average, too. */
  readonly hasUnusualRest: boolean
}

const FACTOR = 10
// Below these, the worst plan takes about as long as the best.
const FEWEST_TABLE_ROWS = 5_000
const FEWEST_MATCHING_ROWS = 500

const isUnusual = (rows: string): string => `(
  greatest(${rows}, average) >= ${FEWEST_MATCHING_ROWS}
  AND (${rows} > average * ${FACTOR} OR ${rows} < average / ${FACTOR}))`

const QUERY = `
  WITH counted AS (
    SELECT s.tablename, s.attname, c.reltuples, s.most_common_freqs AS shares,
      CAST(CAST(s.most_common_vals AS text) AS text[]) AS listed,
      c.reltuples * (1 - s.null_frac) AS filled,
      greatest(1, CASE WHEN s.n_distinct < 0 THEN -s.n_distinct * c.reltuples ELSE s.n_distinct END) AS kinds
    FROM pg_catalog.pg_class c
    JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace
    JOIN pg_catalog.pg_stats s ON s.schemaname = n.nspname AND s.tablename = c.relname
    WHERE c.reltuples >= ${FEWEST_TABLE_ROWS} AND n.nspname <> 'pg_catalog' AND s.most_common_freqs IS NOT NULL
  ), judged AS (
    SELECT tablename AS "table", attname AS "column",
      ARRAY(SELECT lower(value) FROM unnest(listed, shares) u (value, share)
        WHERE ${isUnusual('share * reltuples')}) AS "unusualValues",
      unlisted >= 1 AND ${isUnusual('rest / greatest(1, unlisted)')} AS "hasUnusualRest"
    FROM counted, LATERAL (
      SELECT filled / kinds AS average, kinds - cardinality(shares) AS unlisted,
        filled - reltuples * (SELECT sum(share) FROM unnest(shares) share) AS rest) sizes
  )
  SELECT CAST(coalesce(json_agg(judged), '[]') AS text) AS skewed
  FROM judged WHERE "hasUnusualRest" OR cardinality("unusualValues") > 0`

export async function loadSkewedColumns(session: Session): Promise<SkewedColumn[]> {
  const [row] = await session.query(`SELECT pg_catalog.set_config('jit', 'off', true); ${QUERY}`)
  return JSON.parse(String(row?.skewed)) as SkewedColumn[]
}
