// The prepared statements of one pg client. A statement that fails before it has begun to run is
// sent again plainly, so the application gets the result or the error that it would have got anyway.
// One that has begun to run is never sent again.
import { LRUCache } from 'lru-cache'
import { MAX_PREPARED_TEXTS } from './limits'
import type { PostgresTexts } from './postgres-texts'
import { preparedQueryClass, SAVEPOINT, type QueryClass, type Wire } from './postgres-wire'

export interface QueryConfig {
  readonly text: string
  readonly values?: unknown
  readonly name?: unknown
  readonly rows?: unknown
  readonly binary?: unknown
}

/** The client's `query`, as pg made it. */
type Send<Results> = (source: string | QueryConfig, values?: unknown[]) => Promise<Results>

interface ServerError extends Error {
  readonly code?: string
}

const UNKNOWN_STATEMENT = '26000'
const STALE_RESULT_TYPE = '0A000'
// A lost connection, a deadlock, a lack of resources, a lock's time limit, a cancel or a shutdown.
const NOT_TO_BE_REPEATED = /^(080|40|53|55P03|57)/

export class PreparedSession<Results> {
  /** By name. `isParsed` is false where the server may lack it. */
  private readonly kept = new LRUCache<string, { isParsed: boolean }>({
    max: MAX_PREPARED_TEXTS,
    dispose: (_, name) => void this.toClose.push(name),
  })
  private readonly toClose: string[] = []
  private binds = 0

  constructor(
    wire: Wire,
    private readonly Query: QueryClass,
    private readonly sendPlainly: Send<Results>,
  ) {
    wire.on('bindComplete', () => this.binds++)
    wire.on('commandComplete', ({ text }: { text: string }) => {
      if (text === 'DISCARD ALL' || text.startsWith('DEALLOCATE')) this.forget()
    })
  }

  /** The client must be idle. Undefined where the statement is to be sent plainly. */
  send(
    texts: PostgresTexts,
    source: string | QueryConfig,
    given: unknown[] | undefined,
    inTransaction: boolean,
  ): Promise<Results> | undefined {
    const config = typeof source === 'string' ? undefined : source
    if (config && (config.name || config.rows || config.binary)) return undefined
    const text = config?.text ?? (source as string)
    const values = given ?? config?.values ?? []
    const named = Array.isArray(values) ? texts.find(text, values) : undefined
    if (!named) return undefined

    const { name, typeCheck } = named
    let statement = this.kept.get(name)
    if (!statement) this.kept.set(name, (statement = { isParsed: false }))
    const toParse = statement.isParsed ? undefined : text
    const exchange = { name, typeCheck, toParse, toClose: this.toClose.splice(0), inTransaction }
    const Prepared = preparedQueryClass(this.Query)
    // The SAVEPOINT is bound too.
    const bindsBeforeOwn = this.binds + Number(inTransaction)

    return new Promise((resolve, reject) => {
      const settle = (error: ServerError | null, result: Results): void => {
        const isBound = this.binds > bindsBeforeOwn
        if (isBound) statement.isParsed = true
        if (!error) return resolve(result)
        if (isBound || !mayRepeat(error)) return reject(error)
        const again = async (): Promise<Results> => {
          if (inTransaction)
            await this.sendPlainly(`ROLLBACK TO ${SAVEPOINT}; RELEASE ${SAVEPOINT}`)
          return this.sendPlainly(source, given)
        }
        resolve(this.recover(error, again, () => texts.rename(text, named)))
      }
      // pg writes the values and the callback into a config that it is given.
      void this.sendPlainly(new Prepared(exchange, config ? { ...config } : text, given, settle))
    })
  }

  private async recover(
    { code }: ServerError,
    sendAgain: () => Promise<Results>,
    rename: () => void,
  ): Promise<Results> {
    if (code === UNKNOWN_STATEMENT) this.forget()
    if (code === STALE_RESULT_TYPE) rename()
    const result = await sendAgain()
    // Had it failed again, the fault would be the application's, such as a value of the wrong type.
    if (code !== UNKNOWN_STATEMENT) rename()
    return result
  }

  private forget(): void {
    for (const statement of this.kept.values()) statement.isParsed = false
  }
}

function mayRepeat(error: ServerError): boolean {
  return 'severity' in error && !NOT_TO_BE_REPEATED.test(error.code ?? '')
}
