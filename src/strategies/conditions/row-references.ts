import { nameOf } from '../../sql/lexer'
import type { ColumnUse, Outline, QueryScope, TableUse } from '../../sql/outline'
import { scopesAround } from '../../sql/scopes'
import type { Splice } from '../../sql/splice'
import { END, isConstant, words } from '../../sql/token'
import type { Catalog } from '../../catalog/catalog'
import { aliasClash } from './condition'
import type { Relation } from '../../catalog/schema'

const BEFORE_OPERAND = words('( AND OR NOT WHERE ON = == <> != < > <= >= <=>')
const AFTER_OPERAND = words(') AND OR NOT IN IS LIKE BETWEEN = == <> != < > <= >= <=>')
const VALUE_KEYWORDS =
  /^(TRUE|FALSE|UNKNOWN|USER|SYSDATE|(CURRENT|UTC|SESSION|SYSTEM)_\w+|LOCALTIME\w*)$/
const KEYWORDS = words('LIKE ILIKE END TRUE FALSE CURRENT_DATE CURRENT_TIMESTAMP')
const RENAMED = 'data_rbac_inner'

/** The places where an administrator's expression speaks of the row that it is about. */
export class RowReferences {
  constructor(
    private readonly outline: Outline,
    private readonly relation: Relation,
    private readonly catalog: Catalog,
  ) {}

  get takesWholeRow(): boolean {
    return this.outline.columns.some((use) => this.isWholeRow(use))
  }

  /** Whether every name is a column that `pointTo` qualifies, or a keyword that can't be one. */
  get areAllToRow(): boolean {
    const { columns, tokens, tables } = this.outline
    const isKeyword = ({ span }: ColumnUse): boolean => KEYWORDS.has(tokens[span.from]?.key ?? '')
    return (
      tables.length === 0 &&
      columns.every((use) => this.isQualified(use) || this.isBareColumn(use) || isKeyword(use))
    )
  }

  /**
   * Qualifies each by `alias`, so that no table of the statement around it can be taken for the row.
   * Gives the tables that needed another alias for that.
   */
  pointTo(alias: string, splice: Splice): TableUse[] {
    const quoted = this.catalog.dialect.quote(alias)
    let isHidden = false
    for (const use of this.outline.columns) {
      const { from, to } = use.span
      if (this.isQualified(use)) splice.replace({ from, to: to - 2 }, quoted)
      else if (this.isWholeRow(use)) splice.replace(use.span, quoted)
      else if (this.isBareColumn(use))
        splice.replace(use.span, [`${quoted}.`, ...splice.copy(use.span)])
      else continue
      isHidden ||= this.isShadowed(use.scope, alias)
    }
    return isHidden ? this.renameInner(alias, splice) : []
  }

  /** A subquery has the same alias as the row. */
  private renameInner(alias: string, splice: Splice): TableUse[] {
    const renamed = this.outline.tables.filter(
      (table) => table.form === 'from' && this.same(table.alias, alias),
    )
    for (const { aliasAt, span } of renamed) {
      if (aliasAt === undefined) splice.addAfter(span.to - 1, `AS ${RENAMED}`)
      else splice.replaceToken(aliasAt, RENAMED)
    }
    for (const { qualifiers, name = '', span, scope } of this.outline.columns) {
      const scopes = scopesAround(scope)
      const isWholeRow =
        qualifiers.length === 0 && this.catalog.dialect.grammar.hasRowValues && name === alias
      if (
        isWholeRow ||
        scopes.some(({ otherSources }) => otherSources.some((other) => this.same(other, alias)))
      ) {
        throw aliasClash(alias)
      }
      if (!this.same(qualifiers.at(-1) ?? '', alias) || !this.isShadowed(scope, alias)) continue
      splice.replace({ from: span.from, to: span.to - 2 }, RENAMED)
    }
    return renamed
  }

  private isTableName(name: string | undefined, scope: QueryScope): boolean {
    return name?.toLowerCase() === this.relation.name.toLowerCase() && !this.isShadowed(scope, name)
  }

  private isQualified({ qualifiers, scope }: ColumnUse): boolean {
    return this.isTableName(qualifiers.at(-1), scope)
  }

  private isWholeRow(use: ColumnUse): boolean {
    const { name, qualifiers, scope } = use
    if (name === undefined) return this.isQualified(use)
    if (!this.catalog.dialect.grammar.hasRowValues || qualifiers.length > 0) return false
    return this.isTableName(name, scope) && !this.catalog.column(this.relation, name)
  }

  private isBareColumn(use: ColumnUse): boolean {
    const { qualifiers, name, span } = use
    if (qualifiers.length > 0 || name === undefined || this.mayBeInner(use, name)) return false
    const { tokens } = this.outline
    const [before = END, own = END, after = END] = [
      tokens[span.from - 1],
      tokens[span.from],
      tokens[span.to],
    ]
    if (this.catalog.column(this.relation, name)) {
      // A keyword may have a column's spelling, as in `interval 1 day` or `timestampdiff(day, ...)`.
      const isUnit = /^TIMESTAMP(ADD|DIFF)$/.test(tokens[span.from - 2]?.key ?? '')
      const followsValue = isConstant(before) || before.kind === 'variable' || before.key === ')'
      return (
        !isUnit &&
        !followsValue &&
        after.kind !== 'string' &&
        after.key !== 'FROM' &&
        !VALUE_KEYWORDS.test(own.key)
      )
    }
    // A dropped column is qualified too, so it fails rather than match one in the application's query.
    const standsAlone =
      (before === END || BEFORE_OPERAND.has(before.key)) &&
      (after === END || AFTER_OPERAND.has(after.key))
    return standsAlone && !VALUE_KEYWORDS.test(own.key)
  }

  /** Whether one of the expression's own subqueries may have the name, as a column or a label. */
  private mayBeInner({ scope }: ColumnUse, name: string): boolean {
    const { catalog } = this
    const { tokens, text, dialect } = this.outline
    const key = dialect.columnKey(name)
    const isLabel = ({ from, to }: QueryScope['items'][number]): boolean =>
      to - from > 1 &&
      tokens[to - 2]?.key !== '.' &&
      dialect.columnKey(nameOf(tokens[to - 1] ?? END, text, dialect)) === key
    return scopesAround(scope).some(({ tables, otherSources, items }) => {
      if (
        otherSources.length > 0 ||
        items.some(isLabel) ||
        (tables.length > 0 && dialect.systemColumns.has(key))
      )
        return true
      return tables.some(({ schema, name: table, alias, cte, columnAliases }) => {
        const source = cte || columnAliases ? undefined : catalog.find(schema, table)
        return !source || source.system || alias === name || catalog.column(source, name)
      })
    })
  }

  private isShadowed(start: QueryScope, name: string): boolean {
    return scopesAround(start).some(({ tables, otherSources }) =>
      [...tables.map(({ alias }) => alias), ...otherSources].some((alias) =>
        this.same(alias, name),
      ),
    )
  }

  private same(one: string, other: string): boolean {
    const { dialect } = this.catalog
    return dialect.tableKey(one) === dialect.tableKey(other)
  }
}
