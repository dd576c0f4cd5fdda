import { readdirSync, readFileSync } from 'node:fs'
import { basename, join } from 'node:path'
import type { Tree } from '../tree'
import { serialize } from './serialize'

const folder = join(__dirname, '../types')

/** Each DTD by the name of its root element. A file's own DOCTYPE has no say. */
export const documentTypes: ReadonlyMap<string, string> = new Map(
  readdirSync(folder)
    .filter((file) => file.endsWith('.dtd'))
    .map((file) => [basename(file, '.dtd'), readFileSync(join(folder, file), 'utf8')]),
)

/** How the document breaks its DTD, if it does. The text may name any node, hidden ones too. */
export async function validityProblem(tree: Tree): Promise<string | undefined> {
  const { DtdValidator, XmlDocument, XmlDtd, XmlLibError } = await import('libxml2-wasm')
  const dtd = documentTypes.get(tree.name)
  if (!dtd) {
    return `Its root is ${tree.name}; the known types are ${[...documentTypes.keys()].join(', ')}`
  }
  const validator = new DtdValidator(XmlDtd.fromString(dtd))
  let document
  try {
    document = XmlDocument.fromString(serialize(tree))
    validator.validate(document)
    return undefined
  } catch (error) {
    if (error instanceof XmlLibError) return (error.details[0] ?? error).message.trim()
    throw error
  } finally {
    document?.dispose()
    validator.dispose()
  }
}
