// One statement's way to a pg client, with the application's row mode, type parsers and name. What
// the checks read comes as text, so that none of those options can change a verdict.
import { unsupportedSql } from '../../errors'
import { StatementConnection, type PooledClient } from '../pool/pooled-client'
import { AS_TEXT, UnparsedResult } from './results'
import type { StatementNames } from './statement-names'
import type { PgClient, PgResult, QueryConfig, TypeParsers } from './types'

type Sender = { query(config: QueryConfig): Promise<PgResult> }
type Options = QueryConfig & { readonly types: TypeParsers }

const PASSED_ON = [
  'name',
  'rowMode',
  'binary',
  'rows',
  'portal',
  'queryMode',
  'query_timeout',
] as const

/** pg copies a config slowly, key by key, so the keys that aren't set are left out. */
function optionsIn(config: QueryConfig, types: TypeParsers): Options {
  const options: Options = { types }
  for (const key of PASSED_ON) {
    const value = config[key]
    if (value !== undefined) Object.assign(options, { [key]: value })
  }
  return options
}

export class PgConnection extends StatementConnection<PgClient> {
  private readonly options: Options

  constructor(
    pooled: PooledClient<PgClient>,
    private readonly names: StatementNames,
    /** As the application gave it. */
    private readonly text: string | undefined,
    config: QueryConfig,
  ) {
    super(pooled)
    this.options = optionsIn(config, config.types ?? pooled.raw._types ?? pooled.raw)
  }

  forChecks(): PgConnection {
    const { query_timeout } = this.options
    return new PgConnection(this.pooled, this.names, undefined, { types: AS_TEXT, query_timeout })
  }

  send(text: string, values?: unknown, wantsResult?: boolean): Promise<unknown> {
    const { options } = this
    const client = this.client as Sender
    const isRewritten = text !== this.text
    if (isRewritten && Array.isArray(options.types)) return Promise.reject(listedTypes())
    const name = options.name && isRewritten ? this.names.ofRewritten(text) : options.name
    if (!wantsResult) return client.query({ ...options, name, text, values })
    if (options.binary)
      return Promise.reject(unsupportedSql('a checked write with "binary"', 'Leave that out.'))
    return client
      .query({ ...options, name, text, values, rowMode: 'array', types: AS_TEXT })
      .then((result) => new UnparsedResult(result, options))
  }
}

/** Rewriting numbers the parameters anew, so the types would go to the wrong ones. */
export function listedTypes(): Error {
  return unsupportedSql("a query that lists its parameters' types", 'Cast them in the text.')
}
