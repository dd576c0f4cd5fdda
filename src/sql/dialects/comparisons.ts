// Reads a value of any type as a number, a moment or JSON, so that two can be compared whatever
// form each has. A value is tested before it is converted, since a failed conversion is an error.
import { sql, type Sql } from '../fragment'

export interface Comparisons {
  /** Whether the driver gives the value as a text. */
  isText(value: Sql): Sql
  /** Whether it is a moment that the application may read in another time zone than is meant. */
  isZoneOpen(value: Sql): Sql
  /** The text as a double, or NULL. */
  number(text: Sql): Sql
  /** How far apart two texts are as moments, or NULL. The first decides whether zones count. */
  secondsApart(first: Sql, second: Sql): Sql
  /** Whether the text is that JSON value, whatever its spacing, or what that JSON string holds. */
  sameJson(text: Sql, json: Sql): Sql
}

// With no question mark and no backslash, which drivers and databases read in their own ways.
const NUMBER = `'^[+-]{0,1}([0-9]+[.]{0,1}[0-9]*|[.][0-9]+)([eE][+-]{0,1}[0-9]{1,2}){0,1}$'`
const OFFSET = '[+-][0-9]{2}(:{0,1}[0-9]{2}){0,2}'
const momentWith = (zone: string): string =>
  `'^[0-9]{4}-[0-9]{2}-[0-9]{2}([T ][0-9]{2}:[0-9]{2}(:[0-9]{2}([.][0-9]+){0,1}){0,1}(${zone}){0,1}){0,1}$'`

const isPostgresText = (value: Sql): Sql =>
  sql`(CAST(pg_typeof(${value}) AS text) IN ('unknown', 'text', 'character varying', 'character'))`

export const postgresComparisons: Comparisons = {
  isText: isPostgresText,
  isZoneOpen: isPostgresText,
  number: (text) => sql`CAST(CASE WHEN ${text} ~ ${NUMBER} THEN ${text} END AS float8)`,
  secondsApart(first, second) {
    const read = (text: Sql, type: string): Sql =>
      sql`CAST(CASE WHEN ${text} ~ ${momentWith(`Z|${OFFSET}`)} THEN ${text} END AS ${type})`
    const apart = (type: string): Sql => sql`${read(first, type)} - ${read(second, type)}`
    return sql`abs(extract(epoch FROM CASE WHEN ${first} ~ ':.*[Z+-]' THEN ${apart('timestamptz')} ELSE ${apart('timestamp')} END))`
  },
  sameJson: (text, json) =>
    sql`(CAST(${json} AS jsonb) #>> '{}' = ${text} OR CAST(${json} AS jsonb) = CAST(CASE WHEN ${text} ~ '^[[:space:]]*([[{"]|null$)' THEN ${text} END AS jsonb))`,
}

const isMysqlText = (value: Sql): Sql => sql`(CHARSET(${value}) <> 'binary')`

export function mysqlComparisons(isMariadb: boolean): Comparisons {
  const moment = (text: Sql): Sql =>
    sql`CAST(CASE WHEN ${text} REGEXP ${momentWith('Z')} THEN REPLACE(${text}, 'Z', '') END AS DATETIME(6))`
  const valid = (text: Sql): Sql => sql`CASE WHEN JSON_VALID(${text}) THEN ${text} END`
  return {
    isText: isMysqlText,
    isZoneOpen: isMysqlText,
    number: (text) => sql`(CASE WHEN ${text} REGEXP ${NUMBER} THEN ${text} END + 0e0)`,
    secondsApart: (first, second) =>
      sql`ABS(TIMESTAMPDIFF(MICROSECOND, ${moment(first)}, ${moment(second)}) / 1e6)`,
    sameJson(text, json) {
      const areEqual = isMariadb
        ? sql`JSON_EQUALS(${valid(text)}, ${valid(json)})`
        : sql`CAST(${valid(text)} AS JSON) = CAST(${valid(json)} AS JSON)`
      return sql`(${areEqual} OR CAST(JSON_UNQUOTE(${valid(json)}) AS BINARY) = CAST(${text} AS BINARY))`
    },
  }
}

export const sqliteComparisons: Comparisons = {
  isText: (value) => sql`(typeof(${value}) = 'text')`,
  // TypeORM reads a moment as UTC, unless its fraction has other than three digits.
  isZoneOpen: (value) => sql`(${value} GLOB '*.*' AND ${value} NOT GLOB '*.[0-9][0-9][0-9]')`,
  // Beside a CAST, a text turns into a number only if all of it is one.
  number: (text) => sql`iif(CAST(${text} AS REAL) = ${text}, CAST(${text} AS REAL), NULL)`,
  secondsApart(first, second) {
    const day = (text: Sql): Sql =>
      sql`julianday(iif(${text} GLOB '[0-9][0-9][0-9][0-9]-*', ${text}, NULL))`
    return sql`(abs(${day(first)} - ${day(second)}) * 86400)`
  },
  sameJson(text, json) {
    const valid = (each: Sql): Sql => sql`iif(json_error_position(${each}) = 0, ${each}, NULL)`
    return sql`(json(${valid(text)}) = json(${valid(json)}) OR ${valid(json)} ->> '$' = ${text})`
  },
}
