const NEVER = /(?!)/

/**
 * Finds any of the names, or of the `prefix*` patterns, anywhere in a text and in any case. It errs
 * on the side of finding: a name counts inside a string or a comment too.
 */
export function mentionsOf(names: Iterable<string>): RegExp {
  const patterns = [...new Set(names)].map((name) => {
    const isPrefix = name.endsWith('*')
    const escaped = (isPrefix ? name.slice(0, -1) : name).replace(
      /[^\w\u0080-\uffff]/g,
      (character) => ('"\'`'.includes(character) ? `${character}+` : `\\${character}`),
    )
    // A match is never empty, so that the pattern `*` can't be taken for no match.
    return isPrefix ? escaped || '\\S\\w*' : `${escaped}(?!\\w)`
  })
  return patterns.length === 0 ? NEVER : new RegExp(`(?<!\\w)(?:${patterns.join('|')})`, 'i')
}
