import { invalidPolicy, problemAt, type DataRbacError } from '../../errors'

/** A value as a file spells it, in JSON or YAML. `offset` is its place in the text. */
export type FileNode = { readonly offset: number } & (
  | { readonly kind: 'map'; readonly entries: readonly FileEntry[] }
  | { readonly kind: 'list'; readonly items: readonly FileNode[] }
  | { readonly kind: 'scalar'; readonly value: unknown; readonly source: string }
)

export interface FileEntry {
  readonly key: string
  readonly offset: number
  readonly value: FileNode
}

export const MAX_DEPTH = 100
export const TOO_DEEP = `Nested too deeply: the limit is ${MAX_DEPTH} levels.`

export function lineAt(text: string, offset: number): number {
  let line = 1
  for (let at = text.indexOf('\n'); at !== -1 && at < offset; at = text.indexOf('\n', at + 1))
    line++
  return line
}

export function fileError(message: string): DataRbacError {
  return invalidPolicy([problemAt([], message)])
}

export function errorAt(text: string, offset: number, message: string): DataRbacError {
  return fileError(`Line ${lineAt(text, offset)}: ${message}`)
}
