import type { XmlDocument, XmlElement, XmlTreeNode } from 'libxml2-wasm' with {
  'resolution-mode': 'import',
}
import { httpError } from '../../shared/http-error'
import type { Content } from '../entities'
import { attributeLabel, childLabel, ROOT } from '../labels'
import { LIMITS } from '../limits'

const refuse = (problem: string): Error => httpError(400, `The file can’t be loaded. ${problem}`)
const isIndentation = (text: string): boolean => text.includes('\n') && !/[^ \t\n]/.test(text)

async function parse(text: string): Promise<XmlDocument> {
  const { ParseOption, XmlDocument, XmlParseError } = await import('libxml2-wasm')
  const option =
    ParseOption.XML_PARSE_NO_XXE | // No external entity or DTD is ever opened.
    ParseOption.XML_PARSE_NOENT |
    ParseOption.XML_PARSE_NOCDATA |
    ParseOption.XML_PARSE_IGNORE_ENC
  try {
    return XmlDocument.fromString(text, { encoding: 'utf-8', option })
  } catch (error) {
    if (!(error instanceof XmlParseError)) throw error
    const [first] = error.details
    throw refuse(first ? `Line ${first.line}: ${first.message.trim()}.` : 'It is empty.')
  }
}

/** The parser reads an entity that it may not open as nothing. That would lose text silently. */
function checkEntities(document: XmlDocument): void {
  const external = /^<!ENTITY (?:% )?(\S+) (?:SYSTEM|PUBLIC) /m.exec(document.toString())
  if (external) throw refuse(`External entities are off, and it declares “${external[1]}”.`)
  const unknown = document.warnings.find(({ message }) => message.startsWith('Entity'))
  if (unknown) throw refuse(`Line ${unknown.line}: ${unknown.message.trim()}.`)
}

function childrenOf(element: XmlElement): XmlTreeNode[] {
  return element.find('*|text()') as XmlTreeNode[]
}

/** The nodes of an XML text, labelled. Comments, instructions and indentation are left out. */
export async function parseNodes(text: string): Promise<Content[]> {
  const libxml = await import('libxml2-wasm')
  const nodes: Content[] = []

  function add(node: Content, line: number): void {
    const check = (count: number, most: number, what: string): void => {
      if (count > most) throw refuse(`Line ${line}: more than ${most} ${what}.`)
    }
    check(nodes.push(node), LIMITS.nodes, 'nodes')
    check(node.value.length, LIMITS.valueLength, 'characters of text')
    check(node.name.length, LIMITS.nameLength, 'characters in a name')
    check(node.label.length, LIMITS.labelLength, 'characters in a label: it is nested too deeply')
  }

  function read(element: XmlElement, label: string): void {
    const { name, line } = element
    if (element.prefix || Object.keys(element.nsDeclarations).length > 0) {
      throw refuse(`Line ${line}: namespaces are not supported.`)
    }
    // `texts[0]` comes before the first child element, `texts[1]` after it, and so on.
    const children: XmlElement[] = []
    let texts = ['']
    for (const child of childrenOf(element)) {
      if (child instanceof libxml.XmlElement) texts[children.push(child)] = ''
      else texts[children.length] += child.content
    }
    if (children.length > 0 && texts.every((part) => !part || isIndentation(part))) texts = []

    add({ label, kind: 'element', name, value: texts[0] ?? '' }, line)
    for (const { prefix, name: localName, value } of element.attrs) {
      const name = prefix ? `${prefix}:${localName}` : localName
      add({ label: attributeLabel(label, name), kind: 'attribute', name, value }, line)
    }
    let last: string | undefined
    children.forEach((child, index) => {
      read(child, (last = childLabel(label, last)))
      const value = texts[index + 1]
      if (!value) return
      add({ label: (last = childLabel(label, last)), kind: 'text', name: '', value }, child.line)
    })
  }

  const document = await parse(text.trimStart())
  try {
    checkEntities(document)
    // Counted first, since listing a great many children takes long.
    if (Number(document.eval('count(//node())')) > 4 * LIMITS.nodes) {
      throw refuse(`It has more than ${LIMITS.nodes} nodes.`)
    }
    read(document.root, ROOT)
    return nodes
  } finally {
    document.dispose()
  }
}
