import { Logger as NestLogger } from '@nestjs/common'
import type { Logger } from '../../logger'

export function createNestLogger(): Logger {
  const logger = new NestLogger('data-rbac')
  return {
    info: (_details, message) => logger.log(message),
    warn: (_details, message) => logger.warn(message),
    error: ({ err }: { err?: unknown }, message) =>
      err instanceof Error ? logger.error(message, err.stack) : logger.error(message),
  }
}
