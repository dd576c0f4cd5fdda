// One statement's way to a mysql2 connection, with the application's options. `query` pastes its
// parameters into the text, and `execute` binds them, for which a `?` in a string is no placeholder
// and an object is JSON.
import type { Driver } from '../../engine/drivers/driver'
import { isOneValue } from '../../engine/statement'
import { unsupportedSql } from '../../errors'
import { ADDED_PREFIX } from '../../guard/plan'
import { tokenize } from '../../sql/lexer'
import { StatementConnection } from '../pool/pooled-client'
import { Answer } from './results'
import { METHOD } from './types'
import type { Callback, Command, Mysql2Client, QueryOptions, Sender, TypeCast } from './types'
import type { Mysql2PooledClient } from './unguarded-client'

export class Mysql2Connection extends StatementConnection<Mysql2Client> {
  readonly pasting: Pick<Driver, 'paste'> | undefined

  constructor(
    override readonly pooled: Mysql2PooledClient,
    private readonly driver: Driver,
    /** With no method, the statements are the engine's own. */
    private readonly options: QueryOptions,
  ) {
    super(pooled)
    this.pasting =
      options[METHOD] === 'execute'
        ? { paste: (text, values) => pastedAsBound(driver, text, values) }
        : undefined
  }

  forChecks(): Mysql2Connection {
    return new Mysql2Connection(this.pooled, this.driver, {})
  }

  send(text: unknown, values?: unknown, wantsResult?: boolean): Promise<Answer> {
    const { raw } = this.pooled
    return new Promise((resolve, reject) => {
      const done: Callback = (error, rows, fields) =>
        error ? reject(error) : resolve(new Answer(rows, fields, raw.serverStatus))
      this.start(text, values, done, wantsResult)
    })
  }

  /** With no callback, the rows come as the command's events. */
  start(text: unknown, given: unknown, done?: Callback, isChecked?: boolean): Command {
    const { options: asked, pooled, driver } = this
    const isRewritten = text !== asked.sql
    // A masked cell belongs to no table, so it would be nested under another name.
    if (isRewritten && asked.nestTables && !this.isOnlyPasted(text))
      throw unsupportedSql('"nestTables" on a restricted table', 'Give the columns labels instead.')
    const isPrepared = isRewritten && asked[METHOD] === 'execute'
    const [sql, values] = isPrepared
      ? withListsPasted(driver, text as string, given as unknown[])
      : [text, given ?? []]
    const options = { ...asked, sql, values: undefined, namedPlaceholders: false }
    const cast = [asked.typeCast, pooled.raw.config.typeCast].find(isTypeCast)
    if (isChecked && cast) options.typeCast = exceptAdded(cast)
    if (isPrepared) pooled.keepPrepared(sql as string, options)
    return (this.client as Sender).query(options, values, done)
  }

  private isOnlyPasted(text: unknown): boolean {
    const { sql, values } = this.options
    return text === (this.pasting ?? this.driver).paste?.(sql as string, values)
  }
}

function isTypeCast(given: unknown): given is TypeCast {
  return typeof given === 'function'
}

function exceptAdded(cast: TypeCast): TypeCast {
  return (field, next) => (field.name.startsWith(ADDED_PREFIX) ? next() : cast(field, next))
}

/** A user's list can't be bound. A text that has parameters has no `?` but their placeholders. */
function withListsPasted(driver: Driver, text: string, values: unknown[]): [string, unknown[]] {
  if (values.every(isOneValue)) return [text, values]
  let index = 0
  const pasted = text.replaceAll('?', () => {
    const value = values[index++]
    return isOneValue(value) ? '?' : String(driver.paste?.('?', [value]))
  })
  return [pasted, values.filter(isOneValue)]
}

/** The text with each value as a constant that means what `execute` would have bound. */
function pastedAsBound(driver: Driver, text: string, values: unknown): string {
  const places = tokenize(text, driver.dialect).filter(({ kind }) => kind === 'parameter')
  const list: unknown = values ?? []
  if (!Array.isArray(list) || list.length !== places.length || list.includes(undefined))
    throw new TypeError('Bind parameters must be an array with one value for each placeholder.')
  let from = 0
  const parts = places.map(({ start, end }, index) => {
    const before = text.slice(from, start)
    from = end
    return `${before} ${String(driver.paste?.('?', [asBound(list[index])]))} `
  })
  return parts.join('') + text.slice(from)
}

function asBound(value: unknown): unknown {
  if (isOneValue(value)) return value
  const { toJSON, constructor } = value as { toJSON?: unknown; constructor?: { name: string } }
  const isJson =
    Array.isArray(value) || typeof toJSON === 'function' || constructor?.name === 'Object'
  if (isJson) return JSON.stringify(value)
  throw unsupportedSql(
    `a parameter of the class ${String(constructor?.name)}`,
    'Pass a text, a number, a date, a Buffer or plain JSON.',
  )
}
