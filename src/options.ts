import type { Logger } from './logger'
import { nearMiss } from './near-miss'
import type { Policy } from './policy/policy'
import type { DataSource, EntityTarget } from './typeorm-types'

/** An entity, or a table's name. */
export type EntityOrTable = EntityTarget

/** A pool of pg, or of mysql2 with callbacks or promises. */
export type Pool =
  | { readonly totalCount: number; connect(...given: never[]): unknown }
  | { getConnection(...given: never[]): unknown }

export interface DataRbacOptions extends CommonOptions {
  /** An initialized DataSource. It is guarded from here on. */
  dataSource: DataSource
  pool?: never
}

export interface DataRbacPoolOptions extends CommonOptions {
  /** In place of a DataSource. It is guarded from here on, with every library that uses it. */
  pool: Pool
  dataSource?: never
}

export type DatabaseOption = { dataSource: DataSource } | { pool: Pool }

export interface CommonOptions {
  /** Alone, a fixed policy. With `store`, what an empty store starts with. */
  policy?: Policy
  /** Keeps the policy, its history and the audit log in the database. */
  store?: 'database'
  /** What a masked text reads: `no access` by default. */
  maskLiteral?: string
  /** The Fastify app's logger by default, or else the console. */
  logger?: Logger
  /** Views and partitions that may be used although they show a restricted table unguarded. */
  trustedViews?: readonly string[]
  /** Stored functions that may be called although the tables they read are not guarded. */
  trustedFunctions?: readonly string[]
  /** Functions that never fail for a row's values, so conditions with them keep their indexes. */
  leakproofFunctions?: readonly string[]
  /** On PostgreSQL, sends frequent statements as prepared ones. Older poolers can't carry them. */
  preparedStatements?: boolean
  /** How long a SQL user set's members are remembered: 1,000 ms by default. */
  userSetCacheMs?: number
  /** How long a SQL user set may take: 5,000 ms by default. */
  userSetTimeoutMs?: number
  /** How often the store is asked for a new revision: every 250 ms by default. */
  storePollMs?: number
  /** How long the last good policy serves while the store is out of reach: 60,000 ms by default. */
  storeMaxStaleMs?: number
  /** 90 by default. */
  auditRetentionDays?: number
  /** For each kind of entry: 100,000 by default. */
  auditMaxEntries?: number
  /** Enforces nothing, and records what would have been denied, refused or filtered. */
  dangerouslyReportOnly?: boolean
  /** Routes that belong to no function run for anyone, unguarded. */
  dangerouslyAllowUnlistedRoutes?: boolean
}

type Rule = readonly [expected: string, test: (given: unknown) => boolean]

const LONGEST_TIMER = 2 ** 31 - 1
const has = (given: unknown, key: string): unknown =>
  (given as Record<string, unknown> | null)?.[key]

const wholeNumber = (least: number): Rule => [
  `a whole number from ${least} to ${LONGEST_TIMER}`,
  (given) => Number.isInteger(given) && Number(given) >= least && Number(given) <= LONGEST_TIMER,
]
const flag: Rule = ['true or false', (given) => typeof given === 'boolean']
const names: Rule = [
  'a list of names',
  (given) => Array.isArray(given) && given.every((name) => typeof name === 'string'),
]

const RULES: Record<keyof DataRbacOptions, Rule> = {
  dataSource: [
    'an initialized TypeORM DataSource: await dataSource.initialize() first, or give a pool as "pool"',
    (given) => has(given, 'isInitialized') === true,
  ],
  // The adapters say which pools they take.
  pool: ['a pool of pg or mysql2', (given) => typeof given === 'object' && given !== null],
  // parsePolicy names the bad fields.
  policy: ['a policy', () => true],
  store: ['"database"', (given) => given === 'database'],
  maskLiteral: [
    'a text that is not empty',
    (given) => typeof given === 'string' && given !== '' && !given.includes('\0'),
  ],
  logger: [
    'an object with the methods info, warn and error',
    (given) => ['info', 'warn', 'error'].every((level) => typeof has(given, level) === 'function'),
  ],
  trustedViews: names,
  trustedFunctions: names,
  leakproofFunctions: names,
  preparedStatements: flag,
  userSetCacheMs: wholeNumber(0),
  userSetTimeoutMs: wholeNumber(1),
  storePollMs: wholeNumber(1),
  storeMaxStaleMs: wholeNumber(1),
  auditRetentionDays: wholeNumber(1),
  auditMaxEntries: wholeNumber(1),
  dangerouslyReportOnly: flag,
  dangerouslyAllowUnlistedRoutes: flag,
}

export function checkOptions(options: DataRbacOptions | DataRbacPoolOptions): void {
  for (const [name, given] of Object.entries<unknown>({ ...options })) {
    if (!Object.hasOwn(RULES, name)) {
      throw new TypeError(`There is no option "${name}".${nearMiss(name, Object.keys(RULES))}`)
    }
    const [expected, test] = RULES[name as keyof DataRbacOptions]
    if (given !== undefined && !test(given)) {
      throw new TypeError(`The option "${name}" must be ${expected}.`)
    }
  }
  if (!options?.dataSource === !options?.pool) {
    throw new TypeError(
      'createDataRbac needs either the option "dataSource", an initialized TypeORM DataSource, ' +
        'or "pool", a pool of pg or mysql2.',
    )
  }
  if (options.policy === undefined && options.store === undefined) {
    throw new TypeError(`createDataRbac needs the option "policy", or store: 'database'.`)
  }
}
