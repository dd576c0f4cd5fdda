import { printParseErrorCode, visit } from 'jsonc-parser'
import { errorAt, MAX_DEPTH, TOO_DEEP, type FileEntry, type FileNode } from './node'

const causes: Readonly<Record<string, string>> = {
  InvalidSymbol: 'JSON has names and text in straight double quotes',
  PropertyNameExpected: 'A name in double quotes is missing',
  ValueExpected: 'A value is missing',
  ColonExpected: 'A colon is missing',
  CommaExpected: 'A comma is missing',
  CloseBraceExpected: 'A closing } is missing',
  CloseBracketExpected: 'A closing ] is missing',
  EndOfFileExpected: 'The policy has ended, but the file goes on',
  UnexpectedEndOfComment: 'A comment is not closed',
  UnexpectedEndOfString: 'A text is not closed on its line',
  InvalidEscapeCharacter: 'A backslash in a text must be doubled',
  InvalidCharacter: 'A tab or control character in a text must be escaped',
}

/** Also takes comments and trailing commas, as editors' settings files do. */
export function readJson(text: string): FileNode | undefined {
  const top: FileNode[] = []
  const open: ((value: FileNode) => void)[] = [(value) => top.push(value)]
  let name = { key: '', offset: 0 }

  function enter(node: FileNode, add: (value: FileNode) => void): void {
    open.at(-1)?.(node)
    if (open.push(add) > MAX_DEPTH) throw errorAt(text, node.offset, TOO_DEEP)
  }

  visit(
    text,
    {
      onObjectBegin(offset) {
        const entries: FileEntry[] = []
        enter({ kind: 'map', offset, entries }, (value) => entries.push({ ...name, value }))
      },
      onArrayBegin(offset) {
        const items: FileNode[] = []
        enter({ kind: 'list', offset, items }, (value) => items.push(value))
      },
      onObjectEnd: () => void open.pop(),
      onArrayEnd: () => void open.pop(),
      onObjectProperty: (key, offset) => void (name = { key, offset }),
      onLiteralValue(value: unknown, offset, length) {
        open.at(-1)?.({
          kind: 'scalar',
          offset,
          value,
          source: text.slice(offset, offset + length),
        })
      },
      onError(code, offset, length) {
        const cause = causes[printParseErrorCode(code)] ?? 'This is not valid JSON'
        const found = text.slice(offset, offset + Math.min(length, 30))
        throw errorAt(text, offset, `${cause}, at ${found ? describe(found) : 'the end'}.`)
      },
    },
    { allowTrailingComma: true, allowEmptyContent: true },
  )
  return top[0]
}

function describe(found: string): string {
  if (!/^[\s\p{C}]/u.test(found)) return found
  const code = found.charCodeAt(0).toString(16).toUpperCase().padStart(4, '0')
  return `the invisible character U+${code}`
}
