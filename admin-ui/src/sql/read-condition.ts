import {
  bareName,
  COMPARISONS,
  flawsOf,
  targetAt,
  treeSql,
  type Clause,
  type Condition,
  type Dialect,
  type Target,
} from './clauses'

const TOKEN =
  /'(?:[^']|'')*'|"(?:[^"]|"")*"|`(?:[^`]|``)*`|:user(?:\.[\p{L}\p{N}_]+)+|-?\d+(?:\.\d+)?(?![\p{L}_])|[\p{L}\p{N}_]+|<>|!=|<=|>=|\S/gu

const tokensOf = (sql: string): string[] => sql.match(TOKEN) ?? []
const unquoted = (token: string): string =>
  token.slice(1, -1).replaceAll(token.charAt(0).repeat(2), token.charAt(0))
const attributeIn = (token = ''): string | undefined => /^:user\.(.+)$/.exec(token)?.[1]

function nameIn(token: string | undefined, dialect: Dialect): string {
  if (token?.startsWith(dialect === 'mysql' ? '`' : '"')) return unquoted(token)
  return (dialect === 'postgres' ? token?.toLowerCase() : token) ?? ''
}

/** Only a literal that the builder would write the same way counts, so no meaning can shift. */
function valueIn(token: string | undefined, kind: string, dialect: Dialect): string | undefined {
  if (!token) return undefined
  if (kind === 'number') return /^-?\d+(\.\d+)?$/.test(token) ? token : undefined
  if (kind === 'boolean') return /^(true|false)$/i.test(token) ? token.toLowerCase() : undefined
  if (!/^'.+'$/s.test(token)) return undefined
  if (dialect !== 'mysql') return unquoted(token)
  if (token.replaceAll('\\\\', '').includes('\\')) return undefined
  return unquoted(token).replaceAll('\\\\', '\\')
}

function readTree(tokens: string[], column: string, dialect: Dialect): Clause | undefined {
  const from = tokens.indexOf('from')
  const table = tokens.slice(from + 1, tokens.indexOf('where') - 1).filter((token) => token !== '.')
  const tree = {
    table: table.map((token) => nameIn(token, dialect)).join('.'),
    id: nameIn(tokens[from - 1], dialect),
    parent: nameIn(tokens[tokens.indexOf('on') + 3], dialect),
  }
  const attribute = tokens.map(attributeIn).find(Boolean) ?? ''
  const isOurs = tokensOf(treeSql(tree, attribute, dialect)).join(' ') === tokens.join(' ')
  return isOurs ? { column, test: 'tree', attribute, tree } : undefined
}

/** Whether the first token opens a bracket that only the last one closes. */
function isBracketed(tokens: readonly string[]): boolean {
  let depth = 0
  const end = tokens.findIndex(
    (token) => (depth += Number(token === '(') - Number(token === ')')) === 0,
  )
  return tokens[0] === '(' && end === tokens.length - 1
}

/** Reads `select table.key from table where ...`. */
function readRelated(tokens: string[], column: string, target: Target): Clause | undefined {
  const name = (token: string | undefined): string => nameIn(token, target.dialect)
  const [, qualifier, dot, keyToken, from, ...rest] = tokens
  const end = rest.findIndex((token) => token.toLowerCase() === 'where')
  const table = rest.slice(0, end).map(name).join('')
  const inner = targetAt(target, table)
  const key = inner.columns.find((each) => each.name === name(keyToken))?.name
  const isOurs =
    name(qualifier) === bareName(table) &&
    dot === '.' &&
    from?.toLowerCase() === 'from' &&
    (end === 1 || (end === 3 && rest[1] === '.'))
  const where = isOurs ? readTokens(rest.slice(end + 1), inner) : undefined
  return where && key ? { column, test: 'related', table, key, where } : undefined
}

function readClause(all: string[], target: Target): Clause | Condition | undefined {
  if (isBracketed(all)) return readTokens(all.slice(1, -1), target)
  const { table, columns, dialect } = target
  const qualified = all[1] === '.' && nameIn(all[0], dialect) === bareName(table)
  const [first, ...tokens] = qualified ? all.slice(2) : all
  const found = columns.find(({ name }) => name === nameIn(first, dialect))
  if (!found) return undefined
  const column = found.name
  const valueAt = (index: number): string => valueIn(tokens[index], found.kind, dialect) ?? ''
  // "A" stands for an attribute and "V" for a value; every other token is in lower case.
  const shape = tokens
    .map((token, index) => (attributeIn(token) ? 'A' : valueAt(index) ? 'V' : token.toLowerCase()))
    .join(' ')
  const attribute = tokens.map(attributeIn).find(Boolean) ?? ''

  if (shape === '= A') return { column, test: 'user', attribute }
  if (shape === 'in ( A )') return { column, test: 'userList', attribute }
  if (shape === 'is null') return { column, test: 'null' }
  if (shape === 'is not null') return { column, test: 'notNull' }
  if (shape === 'between V and V') {
    return { column, test: 'between', low: valueAt(1), high: valueAt(3) }
  }
  if (/^(not )?in \( V( , V)* \)$/.test(shape)) {
    const values = tokens.map((_, index) => valueAt(index)).filter(Boolean)
    return { column, test: shape.startsWith('not') ? 'notIn' : 'in', values }
  }
  if (shape.startsWith('in ( with')) return readTree(tokens.slice(1), column, dialect)
  if (shape.startsWith('in ( select') && isBracketed(tokens.slice(1))) {
    return readRelated(tokens.slice(2, -1), column, target)
  }
  const test = COMPARISONS.find((sign) => shape.replace('!=', '<>') === `${sign} V`)
  return test && { column, test, value: valueAt(1) }
}

function readTokens(tokens: readonly string[], target: Target): Condition | undefined {
  const parts: string[][] = [[]]
  const joins = new Set<'and' | 'or'>()
  let depth = 0
  for (const token of tokens) {
    const word = token.toLowerCase()
    const part = parts.at(-1) ?? []
    const endsRange = part.at(-2)?.toLowerCase() === 'between'
    if (depth === 0 && (word === 'and' || word === 'or') && !endsRange) {
      joins.add(word)
      parts.push([])
    } else {
      depth += Number(token === '(') - Number(token === ')')
      part.push(token)
    }
  }
  const clauses = parts.map((part) => readClause(part, target))
  if (joins.size > 1 || !clauses.every((part) => part !== undefined)) return undefined
  return { join: joins.has('or') ? 'or' : 'and', clauses }
}

/** Reads SQL back into the builder's clauses, or gives undefined if it says anything more. */
export function readCondition(sql: string, target: Target): Condition | undefined {
  const condition = readTokens(tokensOf(sql), target)
  return condition && flawsOf(condition, target).length === 0 ? condition : undefined
}
