/** The token under which @nestjs/typeorm provides a DataSource. */
export function dataSourceToken(name = 'default'): string | (new (...given: never[]) => unknown) {
  if (name !== 'default') return `${name}DataSource`
  try {
    // eslint-disable-next-line @typescript-eslint/no-require-imports -- the app may have no TypeORM
    return (require('typeorm') as typeof import('typeorm')).DataSource
  } catch (error) {
    if ((error as { code?: unknown }).code !== 'MODULE_NOT_FOUND') throw error
    return 'DataSource'
  }
}
