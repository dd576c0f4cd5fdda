// XPath runs in a thread of its own, which can be stopped when an expression takes too long.
import { parentPort } from 'node:worker_threads'
import { XmlDocument, XmlElement, XmlText } from 'libxml2-wasm'

const EXCERPT_LENGTH = 200

/** Elements and attributes in document order. `index` counts only them; text has its element's. */
function listNodes(element, list = [], counter = { next: 0 }) {
  const index = counter.next++
  list.push({ node: element, index })
  for (const node of element.attrs) list.push({ node, index: counter.next++ })
  for (let node = element.firstChild; node; node = node.next) {
    if (node instanceof XmlElement) listNodes(node, list, counter)
    else list.push({ node, index })
  }
  return list
}

function evaluate(document, list, expression) {
  const result = document.eval(expression)
  if (!Array.isArray(result)) return { value: result }
  // A node set is in document order, so each search goes on where the last one ended.
  let at = 0
  const top = document.get('/')
  const matches = result.map((match) => {
    const node = match.isSameNode(top) ? list[0].node : match
    while (!list[at].node.isSameNode(node)) at++
    const text = node.content.slice(0, EXCERPT_LENGTH)
    return { index: list[at].index, isText: node instanceof XmlText, text }
  })
  return { matches }
}

parentPort.on('message', ({ xml, expressions }) => {
  const document = XmlDocument.fromString(xml)
  try {
    const list = listNodes(document.root)
    parentPort.postMessage(expressions.map((expression) => evaluate(document, list, expression)))
  } catch {
    parentPort.postMessage(null)
  } finally {
    document.dispose()
  }
})
parentPort.postMessage('ready')
