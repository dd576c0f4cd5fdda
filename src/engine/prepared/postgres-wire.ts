// A pg query that runs a prepared statement, with its checks in the same round trip:
//
//   [SAVEPOINT]  describe the type check  bind the statement  [RELEASE]  execute
//
// All that a migration or a lost statement can break fails before "execute", so nothing has run
// yet. Inside a transaction the savepoint keeps that failure from aborting it. Nothing is written
// under the savepoint, so it takes no transaction id.
import type { EventEmitter } from 'node:events'

export const SAVEPOINT = 'SAVEPOINT data_rbac_prepared'
const RELEASE_PORTAL = 'data_rbac_release'

/** pg's `Connection`, which writes the protocol's messages. */
export interface Wire extends EventEmitter {
  parse(message: { name?: string; text: string }): void
  bind(message: { portal?: string; statement?: string }): void
  describe(message: { type: 'S'; name: string }): void
  execute(message: { portal?: string }): void
  close(message: { type: 'S' | 'P'; name: string }): void
}

/** What one query sends beside its own messages. */
export interface Exchange {
  readonly name: string
  readonly typeCheck: string | undefined
  /** The statement's text, if the session doesn't have it yet. */
  readonly toParse: string | undefined
  /** The names of the statements to free. */
  readonly toClose: readonly string[]
  readonly inTransaction: boolean
}

/** pg's `Query`, as far as it is changed here. */
interface Query {
  readonly text: string
  prepare(wire: Wire): void
  requiresPreparation(): boolean
  handleRowDescription(message: unknown): void
  handleCommandComplete(message: unknown, wire: Wire): void
}

type Callback = (error: Error | null, result: never) => void
export type QueryClass = new (config: unknown, values: unknown, callback: Callback) => Query
type PreparedClass = new (exchange: Exchange, ...given: ConstructorParameters<QueryClass>) => Query

const classes = new WeakMap<QueryClass, PreparedClass>()
const redirects = new WeakMap<Wire, Wire & { exchange: Exchange }>()

const checkName = (name: string): string => `${name}_types`

/** Extends the application's own copy of pg, which still converts the values and the rows. */
export function preparedQueryClass(Base: QueryClass): PreparedClass {
  let known = classes.get(Base)
  if (known) return known
  known = class extends Base {
    private descriptionsToSkip: number
    private completionsToSkip: number

    constructor(
      private readonly exchange: Exchange,
      ...given: ConstructorParameters<QueryClass>
    ) {
      super(...given)
      this.descriptionsToSkip = exchange.typeCheck ? 1 : 0
      this.completionsToSkip = exchange.inTransaction ? 2 : 0
    }

    override requiresPreparation(): boolean {
      return true
    }

    override prepare(wire: Wire): void {
      sendChecks(wire, this.exchange)
      const redirect = redirectOf(wire)
      redirect.exchange = this.exchange
      super.prepare(redirect)
    }

    override handleRowDescription(message: unknown): void {
      if (this.descriptionsToSkip-- <= 0) super.handleRowDescription(message)
    }

    override handleCommandComplete(message: unknown, wire: Wire): void {
      if (this.completionsToSkip-- <= 0) super.handleCommandComplete(message, wire)
    }
  }
  classes.set(Base, known)
  return known
}

function sendChecks(wire: Wire, exchange: Exchange): void {
  const { name, typeCheck, toParse, toClose } = exchange
  // Closing a name that doesn't exist is no error.
  for (const each of toParse === undefined ? toClose : [...toClose, name]) {
    wire.close({ type: 'S', name: each })
    wire.close({ type: 'S', name: checkName(each) })
  }
  if (exchange.inTransaction) run(wire, SAVEPOINT)
  if (toParse !== undefined) {
    // PgBouncer shares statements by their text, and would hand back a stale one.
    const comment = `\n/* ${name} */`
    if (typeCheck) wire.parse({ name: checkName(name), text: typeCheck + comment })
    wire.parse({ name, text: toParse + comment })
  }
  if (typeCheck) wire.describe({ type: 'S', name: checkName(name) })
}

function run(wire: Wire, text: string, portal?: string): void {
  wire.parse({ text })
  wire.bind({ portal })
  wire.execute({ portal })
}

/** The connection as pg's own code sees it: its unnamed statement becomes the prepared one. */
function redirectOf(wire: Wire): Wire & { exchange: Exchange } {
  const known = redirects.get(wire)
  if (known) return known
  const redirect = Object.create(wire) as Wire & { exchange: Exchange }
  redirect.parse = () => undefined
  redirect.bind = (message) => {
    const { name, inTransaction } = redirect.exchange
    message.statement = name
    try {
      wire.bind(message)
    } finally {
      // The statement waits in the unnamed portal, so this needs another.
      if (inTransaction) run(wire, `RELEASE ${SAVEPOINT}`, RELEASE_PORTAL)
      if (inTransaction) wire.close({ type: 'P', name: RELEASE_PORTAL })
    }
  }
  redirects.set(wire, redirect)
  return redirect
}
