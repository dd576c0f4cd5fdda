import { randomBytes } from 'node:crypto'
import { readFile } from 'node:fs/promises'
import { extname, join } from 'node:path'
import { HttpError } from './http-error'
import { NO_CONTENT_POLICY, reply, textReply } from './replies'
import type { AdminReply } from './types'

// The same folder from src/admin and from dist/admin.
export const UI_FOLDER = join(__dirname, '../../dist/admin-ui')

const NONCE_MARK = '__CSP_NONCE__'
// No part starts with a dot and nothing is decoded, so a path can't leave the folder.
const FILE_PATH = /^(\/\w[\w.-]{0,127}){1,4}$/
const TYPES = new Map([
  ['.js', 'text/javascript; charset=utf-8'],
  ['.css', 'text/css; charset=utf-8'],
  ['.txt', 'text/plain; charset=utf-8'],
  ['.svg', 'image/svg+xml'],
  ['.png', 'image/png'],
  ['.ico', 'image/x-icon'],
  ['.woff2', 'font/woff2'],
])

export async function serveUi(
  folder: string,
  path: string,
  originalUrl: string,
): Promise<AdminReply> {
  if (path === '/index.html') return page(folder)
  if (path !== '/') return asset(folder, path)
  const [, fullPath = '', query = ''] = /^([^?]*)(.*)$/s.exec(originalUrl) ?? []
  if (fullPath.endsWith('/')) return page(folder)
  // Relative, so that it holds behind a proxy that adds a prefix, and can't lead to another site.
  const target = `./${fullPath.slice(fullPath.lastIndexOf('/') + 1)}/${query}`
  return textReply(302, '', { location: target.replace(/[^!-~]|\\/g, encodeByte) })
}

async function page(folder: string): Promise<AdminReply> {
  const html = (await readIfThere(join(folder, 'index.html')))?.toString()
  if (html === undefined) {
    return textReply(503, 'The admin UI is not built. Run "npm run build" in data-rbac.')
  }
  const nonce = randomBytes(18).toString('base64')
  const policy = [
    NO_CONTENT_POLICY,
    "script-src 'self'",
    `style-src 'self'${html.includes(NONCE_MARK) ? ` 'nonce-${nonce}'` : ''}`,
    "img-src 'self'",
    "font-src 'self'",
    "connect-src 'self'",
    "form-action 'none'",
  ]
  return reply(200, 'text/html; charset=utf-8', html.replaceAll(NONCE_MARK, nonce), {
    'content-security-policy': policy.join('; '),
  })
}

async function asset(folder: string, path: string): Promise<AdminReply> {
  const type = TYPES.get(extname(path))
  const bytes = type && FILE_PATH.test(path) ? await readIfThere(join(folder, path)) : undefined
  if (!type || !bytes) throw new HttpError('NOT_FOUND', 'There is no such page.')
  // The names in assets/ hold a hash of the content.
  const caching = path.startsWith('/assets/') ? 'max-age=31536000, immutable' : 'no-cache'
  return reply(200, type, bytes, { 'cache-control': `private, ${caching}` })
}

async function readIfThere(file: string): Promise<Buffer | undefined> {
  try {
    return await readFile(file)
  } catch (error) {
    const { code = '' } = error as NodeJS.ErrnoException
    if (['ENOENT', 'ENOTDIR', 'EISDIR'].includes(code)) return undefined
    throw error
  }
}

function encodeByte(character: string): string {
  return Buffer.from(character, 'latin1').toString('hex').replace(/../g, '%$&')
}
