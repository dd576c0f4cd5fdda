import type { Session } from '../database'

/** The types that users have made. The server keeps a prepared statement when one of them changes. */
export interface UserTypes {
  readonly names: ReadonlySet<string>
  /** Of all enums. */
  readonly labels: ReadonlySet<string>
}

const QUERY = `
  SELECT CAST(json_build_object(
    'names', ARRAY(SELECT DISTINCT typname FROM pg_catalog.pg_type WHERE oid >= 16384),
    'labels', ARRAY(SELECT DISTINCT enumlabel FROM pg_catalog.pg_enum)
  ) AS text) AS types`

export async function loadUserTypes(session: Session): Promise<UserTypes> {
  const [row] = await session.query(QUERY)
  const { names, labels } = JSON.parse(String(row?.types)) as Record<keyof UserTypes, string[]>
  return { names: new Set(names), labels: new Set(labels) }
}
