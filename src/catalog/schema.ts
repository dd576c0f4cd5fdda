export type ColumnKind = 'text' | 'number' | 'boolean' | 'time' | 'other'

export interface Column {
  readonly name: string
  /** Stays the same through a rename, where the database has such a thing. */
  readonly identity?: string
  /** The names under which this process has seen its values before. */
  readonly formerNames?: readonly string[]
  /** The type as the database spells it. */
  readonly type: string
  /** The type with no length, and below any domain. Given on PostgreSQL, and for MariaDB's JSON. */
  readonly baseType?: string
  /** The values of a PostgreSQL enum, or of the items of an array of one. */
  readonly labels?: readonly string[]
  readonly kind: ColumnKind
  readonly nullable: boolean
  /** The default's SQL, where it isn't NULL. */
  readonly defaultSql?: string
  /** The database sets it when other columns change: generated, or ON UPDATE. */
  readonly computed?: boolean
  /** It is generated each time that it is read, which may fail for the row. */
  readonly computedOnRead?: boolean
  readonly autoIncrement?: boolean
  /** Left out of `*`. */
  readonly invisible?: boolean
  /** PostgreSQL has no equality for the type, so GROUP BY can't take it. */
  readonly ungroupable?: boolean
  readonly collation?: string
  /** What an entity makes of it, whatever its type. A `structure` can hold no text. */
  readonly mapsTo?: 'boolean' | 'date' | 'json' | 'structure'
  /** The text that a library sends back where it has read NULL, such as an empty list's. */
  readonly nullComesBackAs?: string
  /** An entity converts its values, so that what the application sends is not what it was shown. */
  readonly transformed?: boolean
  /** What the ORM keeps in it by itself. */
  readonly ormRole?: 'version' | 'updateDate' | 'deleteDate'
  /** The entity's relation whose key, or part of whose key, it holds. */
  readonly references?: Reference
}

export interface Reference {
  readonly schema?: string
  readonly table: string
  readonly columns: readonly (readonly [own: string, referenced: string])[]
}

export interface ForeignKey extends Reference {
  /** The constraint's name. Empty on SQLite, whose errors name none. */
  readonly name: string
}

export interface Index {
  /** An expression stands as an empty name. */
  readonly columns: readonly string[]
  readonly unique: boolean
}

/** A table, a view, or anything else that can stand in FROM. */
export interface Relation {
  readonly schema: string
  readonly name: string
  readonly kind: 'table' | 'view'
  readonly columns: readonly Column[]
  readonly primaryKey: readonly string[]
  readonly indexes: readonly Index[]
  readonly foreignKeys?: readonly ForeignKey[]
  /** A view's query. Empty where the database doesn't tell. */
  readonly definition?: string
  /** The schema that the definition's bare names mean. Otherwise they follow the search path. */
  readonly bareNamesIn?: string
  /** Of a view. It changes whenever the definition does, and is quick to ask for. */
  readonly version?: string
  readonly materialized?: boolean
  /** A PostgreSQL view with `security_barrier`. */
  readonly isBarrier?: boolean
  /** A PostgreSQL view that reads its tables as another role than the connection's. */
  readonly readsAsOwner?: boolean
  /** PostgreSQL's own row-level security is on. */
  readonly hasRowSecurity?: boolean
  /** Known on PostgreSQL. MySQL doesn't list such a relation. */
  readonly lacksSelectPrivilege?: boolean
  /** Relations that show some of the same rows: partitions, parents, full-text indexes. */
  readonly sharesRowsWith?: readonly (readonly [schema: string, name: string])[]
  /** Of those, the ones that it is a partition of, or inherits from, at any depth. */
  readonly ancestors?: readonly (readonly [schema: string, name: string])[]
  /** It isn't in the catalog, but is this table with the columns of one that inherits from it. */
  readonly standsFor?: Relation
  /** Part of the database itself, such as `information_schema.tables`. */
  readonly system?: boolean
  readonly partitioned?: boolean
  /** The storage engine can't undo a write. */
  readonly nonTransactional?: boolean
  /** Known on MariaDB and MySQL, where a trigger may not change a table that its statement reads. */
  readonly hasTriggers?: boolean
  /** A SQLite table WITHOUT ROWID. */
  readonly withoutRowId?: boolean
  /** A SQLite constraint says ON CONFLICT REPLACE. */
  readonly replacesOnConflict?: boolean
}

/** A function that is stored in the database, and so may read any table. */
export interface Routine {
  readonly name: string
  /** PostgreSQL can call it as `row.name`. */
  readonly takesOneArgument: boolean
}

export interface Schema {
  /** Where a bare name is looked up, in order. */
  readonly searchPath: readonly string[]
  readonly relations: readonly Relation[]
  readonly routines: readonly Routine[]
  /** The installed PostgreSQL extensions. */
  readonly extensions?: readonly string[]
}
