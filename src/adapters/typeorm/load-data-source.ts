// Loads the CLI's data source file with TypeORM's own loader. It connects with synchronizing and
// migrations turned off, so that no command changes the application's schema.
import { existsSync } from 'node:fs'
import { createRequire, register } from 'node:module'
import { resolve } from 'node:path'
import { pathToFileURL } from 'node:url'
import type { DataSource } from 'typeorm'
import { CommandUtils } from 'typeorm/commands/CommandUtils.js'
import { messageOf } from '../../errors'

export async function openDataSource(
  file: string,
  Failure: new (message: string) => Error,
): Promise<DataSource> {
  const path = resolve(file)
  if (!existsSync(path)) throw new Failure(`The data source file ${file} does not exist.`)
  const isTypeScript = /\.[cm]?ts$/.test(path)
  const compiler = isTypeScript ? registerTypeScript(path) : undefined

  const dataSource = await CommandUtils.loadDataSource(path).catch((error: unknown) => {
    const advice =
      isTypeScript && compiler !== 'ts-node'
        ? '\nFor TypeScript, install tsx, or ts-node if the entities need decorator metadata, ' +
          'or give the compiled file.'
        : ''
    throw new Failure(`${messageOf(error)}${advice}`)
  })
  if (dataSource.isInitialized) return dataSource

  dataSource.setOptions({
    synchronize: false,
    migrationsRun: false,
    dropSchema: false,
    logging: false,
    subscribers: [],
    migrations: [],
    ...(dataSource.options.type === 'postgres' && { installExtensions: false }),
  })
  return dataSource.initialize().catch((error: unknown) => {
    // A refused connection to "localhost" is one error for each address, with no message.
    const causes: unknown[] = error instanceof AggregateError ? error.errors : [error]
    throw new Failure(`Cannot open the data source: ${causes.map(messageOf).join('; ')}`)
  })
}

/** Uses the compiler that the app has. ts-node comes first, as it emits decorator metadata. */
function registerTypeScript(path: string): 'ts-node' | 'tsx' | undefined {
  const load = createRequire(path)
  if ('.ts' in load.extensions) return undefined
  const has = (name: string): boolean =>
    load.resolve.paths(name)?.some((folder) => existsSync(resolve(folder, name))) ?? false

  if (has('ts-node')) {
    process.env.TS_NODE_TRANSPILE_ONLY ??= 'true'
    load('ts-node/register')
    register('ts-node/esm', pathToFileURL(path))
    return 'ts-node'
  }
  if (!has('tsx')) return undefined
  load('tsx/cjs')
  ;(load('tsx/esm/api') as { register(): void }).register()
  return 'tsx'
}
