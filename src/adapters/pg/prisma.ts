// Prisma merges the `findUnique` calls of one tick into one statement, and sends it in the context
// of whoever came first. So its statements run only where `prismaDataRbac` has kept callers apart.
// That holds in unguarded work too, into which a user's call could be merged.
import type { Engine } from '../../engine/engine'
import { isControl, type Statement } from '../../engine/statement'
import { unsupportedSql, type DataRbacError } from '../../errors'
import type { PgPool, QueryConfig, TypeParsers } from './types'

const TIMESTAMP = 1114
const JSONB = 3802
const ISOLATION = /^SET TRANSACTION ISOLATION LEVEL [A-Z ]+$/

export function refusalOfPrisma(
  { reportsOnly }: Engine,
  pool: PgPool,
  { rowMode, types, values }: QueryConfig,
  statement: Statement,
): DataRbacError | undefined {
  if (rowMode !== 'array' || !types || !values || statement.operation?.isOneCaller) return undefined
  if (reportsOnly || isControl(statement) || ISOLATION.test(statement.text)) return undefined
  // Either sign is enough, so that neither a minifier nor a change of parsers hides Prisma.
  const isPrisma =
    pool.listeners('error').some(({ name }) => name === 'onIdleClientError') ||
    parsesLikePrisma(types)
  if (!isPrisma) return undefined
  return unsupportedSql(
    "a Prisma client without prismaDataRbac, since it merges different users' queries",
    "Add .$extends(prismaDataRbac(rbac)), from 'data-rbac/prisma'.",
  )
}

function parsesLikePrisma(types: TypeParsers): boolean {
  try {
    const moment = types.getTypeParser(TIMESTAMP, 'text')('2000-01-01 00:00:00')
    const isIso = typeof moment === 'string' && moment.startsWith('2000-01-01T')
    return isIso && types.getTypeParser(JSONB, 'text')('{}') === '{}'
  } catch {
    return false
  }
}
