// Translates finished English sentences by matching them with the templates they were made from.
// A template is a literal of the server's source, with {{0}}, {{1}} and so on for what is put into
// it. Those parts are translated in turn, except names in quotes, and those that the translation
// takes as {{0, verbatim}}, such as SQL. A sentence that matches no template stays in English.

interface Template {
  readonly literals: readonly string[]
  readonly pattern: RegExp
  readonly translation: string
  readonly isSentence: boolean
}

const PLACEHOLDER = /\{\{\d+\}\}/
const QUOTED = String.raw`"(?:[^"\\]|\\.)*"`
const SENTENCE_END = String.raw`[.?] (?=[A-Z"])`
/** It ends neither inside quotes nor in another sentence. */
const PART = `((?:${QUOTED}|(?!${SENTENCE_END})[^"])*?)`
const SENTENCE = new RegExp(`(?:${QUOTED}|[^])+?(?:(?<=[.?]) (?=[A-Z":])|$)`, 'g')
/** Matching backtracks, and a message may quote SQL of any length. */
const LONGEST = 1500

function compile([english, translation]: [string, string]): Template {
  const literals = english.split(PLACEHOLDER)
  let quotes = 0
  const pieces = literals.map((literal, index) => {
    quotes += literal.split('"').length - 1
    const part = index === literals.length - 1 ? '' : quotes % 2 === 1 ? '([^"]*)' : PART
    return literal.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&') + part
  })
  return {
    literals: literals.map((literal) => literal.toLowerCase()),
    pattern: new RegExp(`^${pieces.join('')}$`, 'i'),
    translation,
    isSentence: /^[A-Z]|[.?]( ?\{\{\d+\}\})?$|\. /.test(english),
  }
}

export function createTranslator(catalogue: Record<string, string>): (text: string) => string {
  const weightOf = ({ literals }: Template): number => literals.join('').length
  const templates = Object.entries(catalogue)
    .map(compile)
    .sort((a, b) => weightOf(b) - weightOf(a))

  function match(text: string, sentencesOnly: boolean): string | undefined {
    const lower = text.toLowerCase()
    for (const { literals, pattern, translation, isSentence } of templates) {
      if (sentencesOnly && !isSentence) continue
      const parts = literals.every((literal) => lower.includes(literal)) && pattern.exec(text)
      if (!parts) continue
      return translation.replace(
        /\{\{(\d+)(, verbatim)?\}\}/g,
        (_, index: string, verbatim?: string) => {
          const part = parts[Number(index) + 1] ?? ''
          return verbatim ? part : (match(part.trim(), false) ?? part.trim())
        },
      )
    }
    return undefined
  }

  return (text) => {
    if (text.length > LONGEST) return text
    const sentences = text.match(SENTENCE) ?? []
    let result = ''
    // A template may span several sentences, so the longest run of them is tried first.
    for (let from = 0; from < sentences.length;) {
      let to = sentences.length
      let found = match(sentences.slice(from).join('').trim(), true)
      while (found === undefined && to > from + 1)
        found = match(sentences.slice(from, --to).join('').trim(), true)
      result += found ?? sentences[from]
      from = to
    }
    return result
  }
}
