/** The part of pino's interface that data-rbac uses. */
export interface Logger {
  info(details: object, message: string): void
  warn(details: object, message: string): void
  error(details: object, message: string): void
}

export const consoleLogger: Logger = {
  info: () => undefined,
  warn: (_details, message) => console.warn(`data-rbac: ${message}`),
  error: (_details, message) => console.error(`data-rbac: ${message}`),
}
