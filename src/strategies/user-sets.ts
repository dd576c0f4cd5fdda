import { LRUCache } from 'lru-cache'
import { DataRbacError, messageOf } from '../errors'
import type { UserId } from '../rbac/types'
import type { Dialect } from '../sql/dialect'
import { join, sql, type Sql } from '../sql/fragment'
import { tokenize } from '../sql/lexer'
import type { Outline } from '../sql/outline'
import { readStatement } from '../sql/read-statement'
import { words } from '../sql/token'
import type { Catalog } from '../catalog/catalog'
import type { CompiledPolicy } from './compiled-policy'
import { inAdministratorsWords } from './conditions/condition'
import type { Row } from '../database'
import { mentionsOf } from '../sql/mentions'

const QUERY_STARTS = words('SELECT WITH VALUES TABLE (')

/** A set's SELECT without its semicolon. Throws a plain sentence if it is anything else. */
export function parseUserSet(text: string, dialect: Dialect): { select: string; outline: Outline } {
  const tokens = inAdministratorsWords(() => tokenize(text, dialect, { policyParameters: true }))
  const notOneSelect = new Error('It must be one read-only SELECT of user ids.')
  if (!QUERY_STARTS.has(tokens[0]?.key ?? '')) throw notOneSelect
  const outline = inAdministratorsWords(() => readStatement(text, dialect, tokens))
  if (outline.writes.length > 0 || outline.tables.some(({ scope }) => scope.lock))
    throw notOneSelect
  if (tokens.some(({ kind }) => kind === 'parameter' || kind === 'variable')) {
    throw new Error('A user set is the same for all users, so it takes no parameters.')
  }
  const last = tokens.findLast(({ key }) => key !== ';')
  return { select: text.slice(tokens[0]?.start, last?.end), outline }
}

/** A set up to this size is read whole, once for all users. A larger one is asked user by user. */
const WHOLE_SET_LIMIT = 2_000
const CACHED_IDS = 100_000

interface Answer {
  readonly expires: number
  /** Undefined for a set that turned out too large. */
  ids: ReadonlySet<string> | undefined | Promise<unknown>
}

interface Question {
  readonly key: string
  readonly select: string
  readonly userId?: string
}

/** Finds which SQL user sets a user is in: in one query, and for a while from memory. */
export class SqlUserSets {
  private readonly answers = new LRUCache<string, Answer>({
    maxSize: CACHED_IDS,
    sizeCalculation: ({ ids }) => 5 + (ids instanceof Set ? ids.size : 0),
  })
  private readonly large = new Set<string>()
  private readonly selects = new Map<string, string>()
  private sources?: { readonly catalog: Catalog; readonly mentions: RegExp }

  constructor(
    private readonly policy: CompiledPolicy,
    private readonly query: (statement: Sql) => Promise<Row[]>,
    private readonly cacheMs: number,
  ) {}

  /** Whether the text names a table that one of the sets reads, itself or through a view. */
  mayRead(text: string, catalog: Catalog): boolean {
    if (this.sources?.catalog !== catalog) {
      const names = [...this.policy.userSets.values()].flatMap((set) =>
        'sql' in set ? parseUserSet(set.sql, catalog.dialect).outline.tables : [],
      )
      const reached = names.flatMap(({ schema, name }) => {
        const relation = catalog.find(schema, name)
        return relation ? [...catalog.dependenciesOf(relation).relations] : []
      })
      this.sources = {
        catalog,
        mentions: mentionsOf([...names, ...reached].map(({ name }) => name)),
      }
    }
    return this.sources.mentions.test(text)
  }

  /** Drops the cached answers. */
  forget(): void {
    this.answers.clear()
  }

  /** Which of the named sets contain the user. Synchronous if all the answers are cached. */
  of(userId: UserId, names: readonly string[]): ReadonlySet<string> | Promise<ReadonlySet<string>> {
    const id = String(userId)
    const now = performance.now()
    return this.atHand(id, names, now) ?? this.lookUp(id, names, now)
  }

  private keyOf(name: string, id: string): string {
    return this.large.has(name) ? JSON.stringify([name, id]) : `=${name}`
  }

  private atHand(id: string, names: readonly string[], now: number): Set<string> | undefined {
    const found = new Set<string>()
    for (const name of names) {
      const answer = this.answers.get(this.keyOf(name, id))
      if (!answer || answer.expires <= now || !(answer.ids instanceof Set)) return undefined
      if (answer.ids.has(id)) found.add(name)
    }
    return found
  }

  private lookUp(
    id: string,
    names: readonly string[],
    now: number,
  ): ReadonlySet<string> | Promise<ReadonlySet<string>> {
    const questions: Question[] = []
    const fresh: Answer[] = []
    const answers = names.map((name) => {
      const isLarge = this.large.has(name)
      const key = this.keyOf(name, id)
      const cached = this.answers.get(key)
      if (cached && cached.expires > now) return cached
      const answer: Answer = { expires: now + this.cacheMs, ids: undefined }
      questions.push({ key, select: this.selectOf(name), userId: isLarge ? id : undefined })
      fresh.push(answer)
      this.answers.set(key, answer)
      return answer
    })
    if (questions.length > 0) {
      const asking = this.ask(questions, fresh)
      for (const answer of fresh) answer.ids = asking
    }

    const conclude = (): ReadonlySet<string> | Promise<ReadonlySet<string>> => {
      const tooLarge = names.filter((_, index) => answers[index]?.ids === undefined)
      for (const name of tooLarge) this.large.add(name)
      if (tooLarge.length > 0) return this.of(id, names)
      return new Set(
        names.filter((_, index) => (answers[index]?.ids as ReadonlySet<string>).has(id)),
      )
    }
    const pending = answers.flatMap(({ ids }) => (ids instanceof Promise ? [ids] : []))
    return pending.length > 0 ? Promise.all(pending).then(conclude) : conclude()
  }

  private selectOf(name: string): string {
    let select = this.selects.get(name)
    if (select === undefined) {
      const set = this.policy.userSets.get(name)
      select = parseUserSet(set && 'sql' in set ? set.sql : '', this.policy.settings.dialect).select
      this.selects.set(name, select)
    }
    return select
  }

  private async ask(questions: readonly Question[], answers: readonly Answer[]): Promise<void> {
    const found = questions.map((): string[] => [])
    try {
      const rows = await this.query(membersQuery(questions, this.policy.settings.dialect))
      for (const { n, id } of rows) found[Number(n)]?.push(String(id))
    } catch (cause) {
      for (const { key } of questions) this.answers.delete(key)
      const message = `The members of a SQL user set could not be read: ${messageOf(cause)}`
      throw new DataRbacError('DATA_RBAC_UNAVAILABLE', message, { cause })
    }
    answers.forEach((answer, index) => {
      const { key = '', userId } = questions[index] ?? {}
      const ids = found[index] ?? []
      answer.ids = userId === undefined && ids.length > WHOLE_SET_LIMIT ? undefined : new Set(ids)
      // Cached again now that its size is known, unless a write has dropped the entry meanwhile.
      if (this.answers.peek(key) === answer) this.answers.set(key, { ...answer })
    })
  }
}

/** Gives rows `{ n, id }`: the members of the nth set, as text. */
export function membersQuery(
  questions: readonly Omit<Question, 'key'>[],
  dialect: Dialect,
  limit = WHOLE_SET_LIMIT + 1,
): Sql {
  const id = dialect.typing.hasAffinity ? 'id' : dialect.asText(['id'])
  const sets = questions.map(({ select }, n) => `data_rbac_set_${n} (id) AS (${select})`)
  const arms = questions.map(({ userId }, n) => {
    // A literal, because PostgreSQL takes a time limit in the same round trip only without
    // parameters. SQLite doesn't convert it for a column that has no affinity.
    const wanted = dialect.literal(userId?.replaceAll('\0', '') ?? '')
    const alsoNumber = dialect.typing.hasAffinity && /^\d+$/.test(userId ?? '') ? `, ${userId}` : ''
    const filter = userId === undefined ? 'id IS NOT NULL' : `id IN (${wanted}${alsoNumber})`
    const arm = sql`SELECT ${`${n} AS n`}, ${id} AS id FROM ${`data_rbac_set_${n} WHERE ${filter} LIMIT ${limit}`}`
    return sql`SELECT * FROM (${arm}) ${`arm_${n}`}`
  })
  return sql`SELECT * FROM (WITH ${sets.join(', ')} ${join(arms, ' UNION ALL ')}) members`
}
