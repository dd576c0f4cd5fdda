// A snapshot of the database's tables, views and stored functions. It must resolve a name just as
// the database does, or a statement would be guarded as one table and run on another. A view whose
// definition can't be read counts as showing any table.
import { getOrAdd } from '../collections'
import type { Dialect } from '../sql/dialect'
import type { Outline } from '../sql/outline'
import type { Column, Relation, Routine, Schema } from './schema'
import { readViewQuery } from './view-query'

/** What a view or a partition shows the rows of. */
export interface UnderlyingRelations {
  readonly relations: ReadonlySet<Relation>
  /** The stored functions that it calls. */
  readonly routines: ReadonlySet<string>
  /** Its definition could not be read, so it may show anything. */
  readonly unknown: boolean
}

let nextId = 0

export class Catalog {
  readonly id = nextId++
  private readonly byName = new Map<string, Relation[]>()
  private readonly routines = new Map<string, Routine>()
  private readonly columns = new Map<Relation, Map<string, Column>>()
  private readonly reaches = new Map<Relation, UnderlyingRelations>()
  private readonly queries = new Map<Relation, { query: Outline | undefined }>()

  constructor(
    readonly schema: Schema,
    readonly dialect: Dialect,
    /** The DataSource's own `schema`, which a policy's bare names mean first. */
    private readonly defaultSchema?: string,
  ) {
    for (const relation of schema.relations) {
      const name = relation.name.toLowerCase()
      this.byName.set(name, [...(this.byName.get(name) ?? []), relation])
    }
    for (const routine of schema.routines) {
      const key = dialect.columnKey(routine.name)
      if (!this.routines.get(key)?.takesOneArgument) this.routines.set(key, routine)
    }
  }

  get relations(): readonly Relation[] {
    return this.schema.relations
  }

  /** Every relation with this name, in any schema and any case. */
  namesakes(name: string): readonly Relation[] {
    return this.byName.get(name.toLowerCase()) ?? []
  }

  /** The relation that a statement means by this name. */
  find(schema: string | undefined, name: string): Relation | undefined {
    const same = (a: string, b: string): boolean =>
      this.dialect.tableKey(a) === this.dialect.tableKey(b)
    const candidates = this.namesakes(name)
    for (const wanted of schema === undefined ? this.schema.searchPath : [schema]) {
      const found = candidates.find((each) => same(each.schema, wanted) && same(each.name, name))
      if (found) return found
    }
    return undefined
  }

  /** The relations that a policy means by `name`, `schema.name` or `prefix*`. */
  named(policyName: string): readonly Relation[] {
    if (policyName.endsWith('*')) {
      const prefix = this.dialect.tableKey(policyName.slice(0, -1))
      return this.relations.filter(
        ({ schema, name, kind, system }) =>
          kind === 'table' &&
          !system &&
          [name, `${schema}.${name}`].some((each) =>
            this.dialect.tableKey(each).startsWith(prefix),
          ),
      )
    }
    const dot = policyName.indexOf('.')
    const found =
      (this.defaultSchema === undefined ? undefined : this.find(this.defaultSchema, policyName)) ??
      this.find(undefined, policyName) ??
      (dot > 0 ? this.find(policyName.slice(0, dot), policyName.slice(dot + 1)) : undefined)
    return found ? [found] : this.namesakes(policyName).filter(({ name }) => name === policyName)
  }

  /** The shortest name by which a policy can mean the relation. */
  policyName(relation: Relation): string {
    const [first, second] = this.named(relation.name)
    return first === relation && !second ? relation.name : `${relation.schema}.${relation.name}`
  }

  /** The relation's name in SQL, with its schema. */
  qualified({ schema, name }: Relation): string {
    return `${this.dialect.quote(schema)}.${this.dialect.quote(name)}`
  }

  column(relation: Relation, name: string): Column | undefined {
    let columns = this.columns.get(relation)
    if (!columns) {
      columns = new Map(relation.columns.map((each) => [this.dialect.columnKey(each.name), each]))
      for (const each of relation.columns) columns.set(each.name, each)
      this.columns.set(relation, columns)
    }
    return columns.get(name) ?? columns.get(this.dialect.columnKey(name))
  }

  routine(name: string): Routine | undefined {
    return this.routines.get(this.dialect.columnKey(name))
  }

  /** The functions of a statement that may read tables which its text doesn't name. */
  readingCalls({ calls, columns, tables, tokens, text }: Outline): string[] {
    const { dialect } = this
    const isBuiltIn = (name: string): boolean =>
      dialect.readingFunctions.test(dialect.columnKey(name))
    const names = calls
      .filter(({ name, bracketAt = -2 }) => {
        // A setting with a dot in its name is the application's own, and changes no lookup.
        const first = tokens[bracketAt + 1]
        const setsOwn =
          name === 'set_config' &&
          tokens[bracketAt + 2]?.key === ',' &&
          /^'\w+\.\w+'$/.test(text.slice(first?.start, first?.end))
        return !setsOwn && (isBuiltIn(name) || this.routine(name))
      })
      .map(({ name }) => name)
    if (!dialect.grammar.hasRowValues) return names

    // PostgreSQL takes `alias.name` for `name(alias)` where there is no such column.
    for (const { qualifiers, name } of columns) {
      if (name === undefined || qualifiers.length === 0) continue
      if (!this.routine(name)?.takesOneArgument && !isBuiltIn(name)) continue
      const owners = tables.filter(({ alias }) => alias === qualifiers.at(-1))
      const isColumn = (owners.length > 0 ? owners : tables).some((table) => {
        const relation = this.find(table.schema, table.name)
        return relation && this.column(relation, name)
      })
      if (!isColumn) names.push(name)
    }
    return names
  }

  /** A view's query, with the schema of each table. Undefined where it can't be read. */
  queryOf(view: Relation): Outline | undefined {
    return getOrAdd(this.queries, view, () => ({
      query: readViewQuery(view, this.dialect, (schema, name) => this.find(schema, name)),
    })).query
  }

  /** The other relations whose rows this one shows. */
  dependenciesOf(relation: Relation): UnderlyingRelations {
    return getOrAdd(this.reaches, relation, () => this.explore(relation))
  }

  private explore(start: Relation): UnderlyingRelations {
    const relations = new Set([start])
    const routines = new Set<string>()
    const queue = [start]
    let unknown = false
    for (const relation of queue) {
      const { definition, sharesRowsWith = [] } = relation
      // Not queued: going on from a partition's parent would wrongly add its other partitions.
      for (const [schema, name] of sharesRowsWith) {
        const sharer = this.find(schema, name)
        if (sharer) relations.add(sharer)
      }
      if (definition === undefined) continue
      const outline = this.queryOf(relation)
      unknown ||= !outline
      for (const name of outline ? this.readingCalls(outline) : []) routines.add(name)
      for (const { schema, name, cte } of outline?.tables ?? []) {
        const base = this.find(schema, name)
        unknown ||= !base && !cte
        if (!base || queue.includes(base)) continue
        relations.add(base)
        queue.push(base)
      }
    }
    relations.delete(start)
    return { relations, routines, unknown }
  }
}
