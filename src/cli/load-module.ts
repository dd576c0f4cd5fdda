// Loads the application's module that `-d` names, as CommonJS, an ES module or TypeScript.
import { existsSync, readFileSync } from 'node:fs'
import { createRequire, register } from 'node:module'
import { dirname, join, resolve } from 'node:path'
import { pathToFileURL } from 'node:url'
import { isPromise } from 'node:util/types'
import { messageOf } from '../errors'
import { Failure } from './command'

/** The module itself, then each of its exports. A promise is awaited. */
export async function loadExports(file: string): Promise<unknown[]> {
  const path = resolve(file)
  if (!existsSync(path)) throw new Failure(`The data source file ${file} does not exist.`)
  const isTypeScript = /\.[cm]?ts$/.test(path)
  const compiler = isTypeScript ? await registerTypeScript(path) : undefined
  try {
    const loaded: unknown = await (isEsModule(path)
      ? import(pathToFileURL(path).href)
      : createRequire(path)(path))
    // What Prisma and Drizzle give can be a proxy or a lazy query, so only a real promise is awaited.
    const exported = Object.values(Object(loaded) as object) as unknown[]
    const found: unknown[] = [loaded]
    for (const each of exported) found.push(isPromise(each) ? await each : each)
    return found
  } catch (error) {
    const advice =
      isTypeScript && compiler !== 'ts-node'
        ? '\nFor TypeScript, install tsx, or ts-node if the entities need decorator metadata, ' +
          'or give the compiled file.'
        : ''
    throw new Failure(`Unable to open file: "${path}". ${messageOf(error)}${advice}`)
  }
}

function isEsModule(path: string): boolean {
  if (/\.[cm][jt]s$/.test(path)) return /\.m[jt]s$/.test(path)
  for (let folder = dirname(path); ; folder = dirname(folder)) {
    const manifest = join(folder, 'package.json')
    if (existsSync(manifest))
      return (JSON.parse(readFileSync(manifest, 'utf8')) as { type?: string }).type === 'module'
    if (folder === dirname(folder)) return false
  }
}

/** Uses the compiler that the app has. ts-node comes first, as it emits decorator metadata. */
async function registerTypeScript(path: string): Promise<'ts-node' | 'tsx' | undefined> {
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
  await import(pathToFileURL(load.resolve('tsx/esm')).href)
  return 'tsx'
}
