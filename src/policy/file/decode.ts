import { isUtf8 } from 'node:buffer'
import { errorAt, fileError } from './node'

const SAVE_AS_UTF8 = 'Save the file as UTF-8.'

/** Gives the text with `\n` for every line end, and no byte-order mark. */
export function decode(bytes: Uint8Array): string {
  const text = decodeExactly(bytes)
    .replace(/^\uFEFF+/, '')
    .replace(/\r\r?\n|\r/g, '\n')
  const nul = text.indexOf('\0')
  if (nul !== -1) throw errorAt(text, nul, `This is not text. ${SAVE_AS_UTF8}`)
  // DOS tools end a file with Ctrl-Z.
  return text.endsWith('\x1a') ? text.slice(0, -1) : text
}

function decodeExactly(bytes: Uint8Array): string {
  const encoding = encodingOf(bytes)
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes)
  } catch {
    if (encoding !== 'utf-8') throw fileError(`The file is not valid UTF-16. ${SAVE_AS_UTF8}`)
    // Which code page was meant can't be known, and a wrong guess would change a condition.
    const lines = Buffer.from(bytes)
      .toString('latin1')
      .split(/\r\n?|\n/)
    const line = lines.findIndex((each) => !isUtf8(Buffer.from(each, 'latin1'))) + 1
    throw fileError(`Line ${line}: A character is not in UTF-8. ${SAVE_AS_UTF8}`)
  }
}

// A policy starts with an ASCII character, so UTF-16 shows even without its mark.
function encodingOf([first, second, third, fourth]: Uint8Array): string {
  if ((first === 0 && second === 0) || (third === 0 && fourth === 0)) {
    throw fileError(`The file is in UTF-32, or is not text. ${SAVE_AS_UTF8}`)
  }
  if ((first === 0xff && second === 0xfe) || second === 0) return 'utf-16le'
  if ((first === 0xfe && second === 0xff) || first === 0) return 'utf-16be'
  return 'utf-8'
}
