import type { Readable } from 'node:stream'
import { messageOf } from '../errors'
import { MAX_POLICY_BYTES } from '../store/revisions'
import { headerOf } from './cross-site'
import { HttpError } from './http-error'
import type { AdminRequest } from './types'

export const MAX_BODY_BYTES = MAX_POLICY_BYTES

// No HTML form can send these, and a script on another site must ask first.
const JSON_TYPE = /^application\/([\w.-]+\+)?json$/
const FILE_TYPE = /^application\/(octet-stream|yaml|([\w.-]+\+)?json)$/

export async function readJson(request: AdminRequest): Promise<unknown> {
  const body = await read(request, JSON_TYPE, 'application/json')
  if (!(Buffer.isBuffer(body) || typeof body === 'string')) return body
  try {
    return JSON.parse(new TextDecoder('utf-8', { fatal: true }).decode(Buffer.from(body)))
  } catch (error) {
    throw new HttpError('BAD_REQUEST', `The body is not JSON in UTF-8: ${messageOf(error)}`)
  }
}

export async function readBytes(request: AdminRequest): Promise<Buffer> {
  const body = await read(request, FILE_TYPE, 'application/octet-stream')
  if (Buffer.isBuffer(body)) return body
  return Buffer.from(typeof body === 'string' ? body : JSON.stringify(body))
}

async function read(request: AdminRequest, type: RegExp, example: string): Promise<unknown> {
  const [given = ''] = (headerOf(request, 'content-type') ?? '').split(';')
  if (!type.test(given.trim().toLowerCase())) {
    throw new HttpError('UNSUPPORTED_TYPE', `Send the body as ${example}.`)
  }
  if (Number(headerOf(request, 'content-length')) > MAX_BODY_BYTES) throw tooLarge()
  const { body } = request
  if (!body) return ''
  return 'parsed' in body ? (body.parsed ?? '') : await collect(body)
}

async function collect(stream: Readable): Promise<Buffer> {
  const chunks: Buffer[] = []
  let size = 0
  try {
    // Destroying the stream would close the socket before the refusal is sent.
    for await (const chunk of stream.iterator({ destroyOnReturn: false })) {
      const bytes = Buffer.from(chunk as Buffer)
      size += bytes.length
      if (size > MAX_BODY_BYTES) break
      chunks.push(bytes)
    }
  } catch (error) {
    throw new HttpError('BAD_REQUEST', `The body was cut short: ${messageOf(error)}`)
  }
  if (size <= MAX_BODY_BYTES) return Buffer.concat(chunks)
  stream.resume()
  throw tooLarge()
}

function tooLarge(): HttpError {
  return new HttpError('TOO_LARGE', `The body is larger than ${MAX_BODY_BYTES} bytes.`)
}
