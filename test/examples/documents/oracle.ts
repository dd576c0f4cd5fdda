// The paper's rules, applied the old way: parse the file with another XML library, and prune it.
import { DOMParser } from '@xmldom/xmldom'
import xpath from 'xpath'

/** Public is `+`, secret `#`, confidential `&` and finance `*`. */
const CLASSIFIED = {
  '#': '//edu | //ID_num | //private',
  '&': '//perf | //protected',
  '*': '//payroll',
}

export function parse(xml) {
  const document = new DOMParser().parseFromString(xml, 'text/xml')
  const indentation = xpath.select('//text()[../*][normalize-space() = ""]', document)
  for (const text of indentation) text.parentNode.removeChild(text)
  return document
}

export function prune(xml, readable) {
  const document = parse(xml)
  for (const [level, path] of Object.entries(CLASSIFIED)) {
    if (readable.includes(level)) continue
    for (const node of xpath.select(path, document)) node.parentNode.removeChild(node)
  }
  return document
}

/** A value, or the string value of each node. */
export function evaluate(document, expression) {
  const result = xpath.select(expression, document)
  return Array.isArray(result) ? result.map((node) => node.textContent) : result
}
