import { httpError } from '../../shared/http-error'

/** Byte-order marks, and how `<` begins a UTF-16 file that has none. */
const SIGNATURES = [
  ['efbbbf', 'utf-8'],
  ['fffe0000', 'utf-32le'],
  ['0000feff', 'utf-32be'],
  ['fffe', 'utf-16le'],
  ['feff', 'utf-16be'],
  ['84319533', 'gb18030'],
  ['3c00', 'utf-16le'],
  ['003c', 'utf-16be'],
] as const

function markedEncoding(file: Buffer): string | undefined {
  const start = file.toString('hex', 0, 4)
  return SIGNATURES.find(([signature]) => start.startsWith(signature))?.[1]
}

function declaredEncoding(file: Buffer): string | undefined {
  const declaration = /^\s*<\?xml\s[^>]*?encoding\s*=\s*["']([\w.-]+)["']/
  const name = declaration.exec(file.toString('latin1', 0, 200))?.[1]
  // A declaration that reads as ASCII is not in UTF-16: an editor has saved the file anew.
  return name && !/^utf-?16/i.test(name) ? name : undefined
}

function decoderFor(encoding: string): InstanceType<typeof TextDecoder> {
  try {
    // GBK and GB2312 are parts of GB18030, and files so declared often hold the rest of it.
    return new TextDecoder(/^gb/i.test(encoding) ? 'gb18030' : encoding, { fatal: true })
  } catch {
    throw httpError(400, `The encoding ${encoding} is not supported. Save the file as UTF-8.`)
  }
}

/** A byte-order mark decides, then `chosen`, then the XML declaration. Nothing is guessed. */
export function decodeXml(file: Buffer, chosen?: string): string {
  const encoding = markedEncoding(file) ?? chosen ?? declaredEncoding(file) ?? 'utf-8'
  const decoder = decoderFor(encoding)
  try {
    return decoder.decode(file).replace(/^\uFEFF/, '')
  } catch {
    const [readable = ''] = new TextDecoder(decoder.encoding).decode(file).split('\uFFFD')
    const line = readable.split('\n').length
    const fix = 'Declare the file’s encoding in its first line, or choose it (?encoding=gb18030).'
    throw httpError(400, `Line ${line} is not valid ${encoding.toUpperCase()}. ${fix}`)
  }
}
