import type { Dialect } from '../sql/dialect'
import type { Policy, Right, Strategy } from '../policy/policy'
import type { Relation } from '../catalog/schema'

// Matched against a column's name in lower case, without underscores. The first match wins.
const OWNER = [/^owner(id)?$/, /^userid$/, /^(author|creator|createdby)(id)?$/]
const TENANT = [/^tenant(id)?$/, /^(organi[sz]ation|org|workspace|company)id$/]
const SECRET = /password|passwd|secret|token$|tokenhash|apikey|^ssn$/

const plain = (name: string): string => name.toLowerCase().replaceAll('_', '')

/** Guesses owners, tenants and secrets from the names of columns. Each guess says that it is one. */
export function starterPolicy(tables: readonly Relation[], dialect: Dialect): Policy {
  const protectedTables: string[] = []
  const rights: Record<string, Right> = {}
  const strategies: Record<string, Strategy> = {}

  function add(name: string, userSet: string, effect: Strategy['effect'], right: Right): void {
    rights[name] = right
    strategies[`${userSet}-${effect}-${name}`] = { functions: ['*'], userSet, right: name, effect }
  }

  for (const { name: table, columns, primaryKey } of tables) {
    const names = columns.map(({ name }) => name)
    const find = (patterns: RegExp[]): string | undefined =>
      patterns.flatMap((pattern) => names.filter((name) => pattern.test(plain(name))))[0]
    const matching = (column: string, parameter: string, meaning: string): Right => ({
      table,
      rows: `${/^[a-z_]+$/.test(column) ? column : dialect.quote(column)} = :user.${parameter}`,
      description: `A guess: ${column} holds ${meaning}.`,
    })
    const [owner, tenant] = [find(OWNER), find(TENANT)]
    const secrets = names.filter((name) => SECRET.test(plain(name)) && !primaryKey.includes(name))

    if (owner ?? tenant) {
      protectedTables.push(table)
      add(`all-${table}`, owner ? 'admins' : 'everyone', 'allow', { table })
    }
    if (owner) add(`own-${table}`, 'everyone', 'allow', matching(owner, 'id', "the owner's id"))
    if (tenant) {
      add(`tenant-${table}`, 'everyone', 'restrict', matching(tenant, 'tenantId', 'the tenant'))
    }
    if (secrets.length > 0) {
      const description = 'A guess: nobody should see or set these.'
      add(`secret-${table}`, 'everyone', 'deny', { table, columns: secrets, description })
    }
  }

  const used = new Set(Object.values(strategies).map(({ userSet }) => userSet))
  const userSets = Object.entries({ everyone: { role: '*' }, admins: { role: 'admin' } })
  return {
    version: 1,
    roles: used.has('admins') ? { admin: {} } : {},
    functions: {
      'use-app': {
        routes: [],
        roles: ['*'],
        description: 'List routes such as "GET /orders" here, and split them where rights differ.',
      },
    },
    protectedTables,
    userSets: Object.fromEntries(userSets.filter(([name]) => used.has(name))),
    rights,
    strategies,
  }
}
