import { literal } from './data'

const KEYWORDS = /\b(select|from|join|left|where|on|as|with|union|group|order|by|set|in|exists)\b/g

const GAPS = ['\n', '\t', '  ', '\r\n', '/**/', " /* it's from orders; */ ", ' -- join "teams\n']

const OWN_GAPS = {
  postgres: [' /* a /* from orders */ $1 */ ', ' --$$\n'],
  mariadb: [" # from orders '\n", ' /* /* */ '],
  sqlite: [' /* /* ? */ ', ' --[\n'],
}

const QUOTINGS = {
  postgres: [(name) => `"${name}"`, (name) => name.toUpperCase()],
  mariadb: [(name) => `\`${name}\``],
  sqlite: [(name) => `"${name}"`, (name) => `[${name}]`, (name) => `\`${name.toUpperCase()}\``],
}

const STRINGS = {
  postgres: [(value) => `$q$${value}$q$`, (value) => `E'${value.replaceAll("'", "\\'")}'`],
  mariadb: [(value) => `"${value}"`, (value) => `'${value.replaceAll("'", "\\'")}'`],
  sqlite: [],
}

/**
 * Spells one statement in odd but valid ways. Values stand in the text as «n» until `finish`,
 * which adds the comments and turns some of the values into parameters.
 */
export function createSpelling(random, dialect) {
  const values = []
  const oddness = random.pick([0, 0.05, 0.3])
  const isOdd = () => random.chance(oddness)

  function finish(draft) {
    const bound = random.shuffle([...draft.matchAll(/«(\d+)»/g)].filter(() => random.chance(0.35)))
    if (dialect !== 'postgres') bound.sort((a, b) => a.index - b.index)
    const ids = [...new Set(bound.map((match) => match[1]))]
    const sql = draft
      .replace(KEYWORDS, (word) => (isOdd() ? word.toUpperCase() : word))
      .replaceAll(' ', () => (isOdd() ? random.pick([...GAPS, ...OWN_GAPS[dialect]]) : ' '))
      .replace(/«(\d+)»/g, (_, id) => spellValue(values[id], ids.indexOf(id)))
    return { sql, parameters: ids.map((id) => values[id]) }
  }

  function spellValue(value, position) {
    const type = typeof value === 'string' ? 'text' : 'int'
    if (position < 0) {
      if (type === 'int') return literal(value)
      const text = isOdd() ? random.pick([literal, ...STRINGS[dialect]])(value) : literal(value)
      return dialect === 'postgres' ? `${text}::text` : text
    }
    return dialect === 'postgres' ? `$${position + 1}::${type}` : '?'
  }

  return {
    finish,
    /** Each result may stand in the statement only once. */
    value: (value) => (value === null ? 'null' : `«${values.push(value) - 1}»`),
    name: (name) => (isOdd() ? random.pick(QUOTINGS[dialect])(name) : name),
  }
}
