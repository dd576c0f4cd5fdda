/** The row conditions that can be built by pointing and clicking, and their SQL. */
export type Dialect = 'postgres' | 'mysql' | 'sqlite'

export const COMPARISONS = ['=', '<>', '<', '<=', '>', '>='] as const
export type Comparison = (typeof COMPARISONS)[number]

/** A table whose rows point to their parents, such as departments. */
export interface Tree {
  readonly table: string
  readonly id: string
  readonly parent: string
}

export type Clause = { readonly column: string } & (
  | { readonly test: 'user' | 'userList'; readonly attribute: string }
  | { readonly test: 'tree'; readonly attribute: string; readonly tree: Tree }
  | { readonly test: 'in' | 'notIn'; readonly values: readonly string[] }
  | { readonly test: 'between'; readonly low: string; readonly high: string }
  | { readonly test: Comparison; readonly value: string }
  | { readonly test: 'null' | 'notNull' }
  /** The column holds the `key` of a row in another table, and that row meets `where`. */
  | {
      readonly test: 'related'
      readonly table: string
      readonly key: string
      readonly where: Condition
    }
)

export interface Condition {
  readonly join: 'and' | 'or'
  readonly clauses: readonly (Clause | Condition)[]
}

export interface Target {
  readonly dialect: Dialect
  readonly table: string
  readonly columns: readonly { readonly name: string; readonly kind: string }[]
  /** The tables that a condition may reach through a relation. */
  readonly tables?: readonly { readonly name: string; readonly columns: Target['columns'] }[]
}

export function targetAt(target: Target, table: string): Target {
  const columns = target.tables?.find(({ name }) => name === table)?.columns ?? []
  return { ...target, table, columns }
}

const RESERVED = new Set(
  `add all alter analyze and any array as asc between both by case cast change check collate column
  commit condition constraint create cross database default delete desc describe distinct do drop
  else end escape except exists false fetch for foreign from full grant group groups having if in
  index inner insert intersect interval into is join key keys leading left like limit lines lock
  match natural not null offset on only option or order outer primary range rank read references
  release returning right row rows select set show some system table then to transaction trigger
  true union unique update usage user using values when where window with write`.split(/\s+/),
)

export function quoteName(name: string, dialect: Dialect): string {
  const plain = dialect === 'postgres' ? /^[a-z_][a-z0-9_]*$/ : /^[a-z_]\w*$/i
  if (plain.test(name) && !RESERVED.has(name.toLowerCase())) return name
  const quote = dialect === 'mysql' ? '`' : '"'
  return quote + name.replaceAll(quote, quote + quote) + quote
}

export const bareName = (table: string): string => table.slice(table.lastIndexOf('.') + 1)

function literal(value: string, column: string, { columns, dialect }: Target): string {
  const kind = columns.find(({ name }) => name === column)?.kind
  if (kind === 'number' && /^-?\d+(\.\d+)?$/.test(value)) return value
  if (kind === 'boolean' && /^(true|false)$/.test(value)) return value
  const text = dialect === 'mysql' ? value.replaceAll('\\', '\\\\') : value
  return `'${text.replaceAll("'", "''")}'`
}

export type Flaw = 'column' | 'attribute' | 'tree' | 'value' | 'number' | 'empty'

/** What keeps a clause from being used. */
function flawOf(clause: Clause, { columns }: Target): Flaw | undefined {
  if (!clause.column) return 'column'
  if ('attribute' in clause && !/^[\p{L}\p{N}_]+(\.[\p{L}\p{N}_]+)*$/u.test(clause.attribute)) {
    return 'attribute'
  }
  if (clause.test === 'tree' && !Object.values(clause.tree).every(Boolean)) {
    return 'tree'
  }
  const values = valuesOf(clause)
  if (values && (values.length === 0 || values.includes(''))) return 'value'
  const isNumber = columns.find(({ name }) => name === clause.column)?.kind === 'number'
  const odd = isNumber ? values?.find((value) => !/^-?\d+(\.\d+)?$/.test(value)) : undefined
  return odd ? 'number' : undefined
}

export function flawsOf({ clauses }: Condition, target: Target): Flaw[] {
  if (clauses.length === 0) return ['empty']
  return clauses.flatMap((part) => {
    if ('clauses' in part) return flawsOf(part, target)
    if (part.test === 'related') return flawsOf(part.where, targetAt(target, part.table))
    return flawOf(part, target) ?? []
  })
}

function valuesOf(clause: Clause): readonly string[] | undefined {
  if ('values' in clause) return clause.values
  if ('value' in clause) return [clause.value]
  return clause.test === 'between' ? [clause.low, clause.high] : undefined
}

export function treeSql(tree: Tree, attribute: string, dialect: Dialect): string {
  const quote = (name: string): string => quoteName(name, dialect)
  const table = tree.table.split('.').map(quote).join('.')
  const id = `node.${quote(tree.id)}`
  return `(
  with recursive subtree (id) as (
    select ${id} from ${table} node where ${id} = :user.${attribute}
    union
    select ${id} from ${table} node join subtree on node.${quote(tree.parent)} = subtree.id
  )
  select id from subtree
)`
}

function testSql(clause: Clause, target: Target): string {
  const value = (text: string): string => literal(text, clause.column, target)
  switch (clause.test) {
    case 'user':
      return `= :user.${clause.attribute}`
    case 'userList':
      return `in (:user.${clause.attribute})`
    case 'tree':
      return `in ${treeSql(clause.tree, clause.attribute, target.dialect)}`
    case 'in':
      return `in (${clause.values.map(value).join(', ')})`
    case 'notIn':
      return `not in (${clause.values.map(value).join(', ')})`
    case 'between':
      return `between ${value(clause.low)} and ${value(clause.high)}`
    case 'related': {
      const quote = (name: string): string => quoteName(name, target.dialect)
      const key = `${quote(bareName(clause.table))}.${quote(clause.key)}`
      const where = innerSql(clause.where, targetAt(target, clause.table))
      return `in (select ${key} from ${clause.table.split('.').map(quote).join('.')} where ${where})`
    }
    case 'null':
      return 'is null'
    case 'notNull':
      return 'is not null'
    default:
      return `${clause.test} ${value(clause.value)}`
  }
}

const innerSql = (condition: Condition, target: Target): string =>
  conditionSql(condition, target) || '='

/**
 * An unfinished clause ends in "=", which no database accepts. Leaving it out would give a
 * valid right to more rows than were meant.
 */
export function conditionSql({ join, clauses }: Condition, target: Target): string {
  // A `prefix*` stands for many tables, so its columns go without a table's name.
  const table = target.table.endsWith('*')
    ? ''
    : `${quoteName(bareName(target.table), target.dialect)}.`
  return clauses
    .map((clause) => {
      if ('clauses' in clause) return `(${innerSql(clause, target)})`
      const column = table + quoteName(clause.column, target.dialect)
      return `${column} ${flawOf(clause, target) ? '=' : testSql(clause, target)}`
    })
    .join(`\n${join} `)
}
