// Guesses a policy from the names of tables and columns, and from foreign keys. Each guess says
// that it is one. The result must give no warning in the analysis.
import { followEntry, keysBesideTenant, openChildren } from '../analysis/children'
import { looksLikeTenant, plainName } from '../analysis/column-names'
import type { Catalog } from '../catalog/catalog'
import { parentKeysOf, type ParentKey } from '../catalog/parent-keys'
import type { Relation } from '../catalog/schema'
import { groupBy } from '../collections'
import type { Action, Effect, Policy, Right, Strategy, UserSet } from '../policy/policy'

// Matched against a column's name in lower case, without underscores. The first match wins.
const OWNER = [/^owner(id)?$/, /^userid$/, /^(author|creator|createdby)(id)?$/]
const SECRET = /password|passwd|secret|token$|tokenhash|apikey|^ssn$/
const ACCESS_COLUMN = /^(roles?|roleid|permissions|(is)?(admin|superuser))$/
// Matched against each word of a table's name.
const ACCESS_TABLE = /^(role|permission|privilege|grant|acl|member(ship)?|admin(istrator)?)s?$/i

const WRITES: Action[] = ['create', 'update', 'delete']
const USER_SETS = {
  everyone: { role: '*' },
  admins: { role: 'admin' },
  others: { role: '*', exceptRoles: ['admin'] },
} satisfies Record<string, UserSet>

export function starterPolicy(tables: readonly Relation[], catalog: Catalog): Policy {
  const tenant = tenantColumn(tables)
  const isWalled = (table: Relation): boolean =>
    tenant !== undefined && catalog.column(table, tenant) !== undefined
  const { rights, strategies, closed } = guessRights(tables, catalog, tenant)

  const keysOf = (table: Relation) => keysBesideTenant(catalog, table, tenant)
  const rest = tables.filter((table) => !closed.has(table))
  const ofClosed = openChildren(rest, keysOf, (table) => closed.has(table), isWalled)
  const unwalled = rest.filter((table) => !ofClosed.has(table) && !isWalled(table))
  const following = new Map([...ofClosed, ...openChildren(unwalled, keysOf, isWalled)])
  // An owned table with no tenant of its own has its parent's, or one tenant's admin would get all.
  const follows = [
    ...[...following].map(([table, keys]) => [table, followEntry(catalog, table, keys)] as const),
    ...[...strays(catalog, [...closed], following, keysOf, isWalled)].map(
      ([table, keys]) => [table, followEntry(catalog, table, keys, 'read')] as const,
    ),
  ].map(([table, entry]) => [catalog.policyName(table), entry] as const)
  const open = unwalled.filter((table) => !following.has(table) && !holdsAccess(table))

  const used = new Set(Object.values(strategies).map(({ userSet }) => userSet))
  const namesOf = (some: readonly Relation[]): string[] =>
    some.map((table) => catalog.policyName(table))
  return {
    version: 1,
    roles: used.has('admins') || used.has('others') ? { admin: {} } : {},
    functions: {
      'use-app': {
        routes: [],
        roles: ['*'],
        description: 'List routes such as "GET /orders" here, and split them where rights differ.',
      },
    },
    ...(tenant !== undefined && { tenant: { column: tenant, value: ':user.tenantId' } }),
    protectedTables: namesOf([...closed]),
    ...(follows.length > 0 && { follows: Object.fromEntries(follows) }),
    checkReferences: true,
    openTables: namesOf(open),
    userSets: Object.fromEntries(Object.entries(USER_SETS).filter(([name]) => used.has(name))),
    rights,
    strategies,
  }
}

/** The closed tables that belong to a tenant only through a parent, with the keys to follow. */
function strays(
  catalog: Catalog,
  closed: readonly Relation[],
  following: ReadonlyMap<Relation, readonly ParentKey[]>,
  keysOf: (table: Relation) => readonly ParentKey[],
  hasTenant: (table: Relation) => boolean,
): Map<Relation, ParentKey[]> {
  const found = new Map<Relation, ParentKey[]>()
  const parentsOf = (table: Relation): Relation[] =>
    (following.get(table) ?? found.get(table) ?? []).map(({ parent }) => parent)
  const leadsTo = (table: Relation, test: (each: Relation) => boolean): boolean =>
    test(table) || parentsOf(table).some((parent) => leadsTo(parent, test))
  const isTenants = (table: Relation): boolean =>
    catalog.relations.some(
      (other) =>
        hasTenant(other) &&
        parentKeysOf(catalog, other).some(
          (key) => key.parent === table && !keysOf(other).includes(key),
        ),
    )
  for (let size = -1; size < found.size;) {
    size = found.size
    for (const table of closed.filter((each) => !leadsTo(each, hasTenant) && !isTenants(each))) {
      const keys = keysOf(table).filter(
        ({ parent }) => leadsTo(parent, hasTenant) && !leadsTo(parent, (each) => each === table),
      )
      const key = keys.find(({ columns }) => columns.every(({ nullable }) => !nullable)) ?? keys[0]
      if (key) found.set(table, [key])
    }
  }
  return found
}

/** Of the columns that look like a tenant's, the one that the most tables have. */
function tenantColumn(tables: readonly Relation[]): string | undefined {
  const names = tables.flatMap(({ columns }) => columns.map(({ name }) => name))
  const groups = [...groupBy(names.filter(looksLikeTenant), (name) => name).values()]
  return groups.sort((one, other) => other.length - one.length)[0]?.[0]
}

function holdsAccess({ name }: Relation): boolean {
  return name.split(/[\W_]|(?<=[a-z])(?=[A-Z])/).some((word) => ACCESS_TABLE.test(word))
}

function guessRights(tables: readonly Relation[], catalog: Catalog, tenant: string | undefined) {
  const closed = new Set<Relation>()
  const rights: Record<string, Right> = {}
  const strategies: Record<string, Strategy> = {}
  function add(
    name: string,
    userSet: keyof typeof USER_SETS,
    effect: Effect,
    right: Right,
    actions?: Action[],
  ): void {
    rights[name] = right
    const strategy = { functions: ['*'], userSet, right: name, effect }
    strategies[`${userSet}-${effect}-${name}`] = actions
      ? { ...strategy, actions: [...actions] }
      : strategy
  }
  const keysToTenants = tables
    .flatMap((table) => parentKeysOf(catalog, table))
    .filter(({ columns }) => columns.length === 1 && columns[0]?.name === tenant)

  for (const relation of tables) {
    const table = catalog.policyName(relation)
    const names = relation.columns.map(({ name }) => name)
    const matching = (column: string, parameter: string, meaning: string): Right => ({
      table,
      rows: `${/^[a-z_]+$/.test(column) ? column : catalog.dialect.quote(column)} = :user.${parameter}`,
      description: `A guess: ${column} holds ${meaning}.`,
    })
    const named = (pattern: RegExp): string[] =>
      names.filter((name) => pattern.test(plainName(name)))
    const outsideKey = (name: string): boolean => !relation.primaryKey.includes(name)
    const [owner] = OWNER.flatMap(named)
    const tenantId = keysToTenants.find(({ parent }) => parent === relation)?.referenced[0]?.name
    const isWalled = tenant !== undefined && catalog.column(relation, tenant) !== undefined
    const otherTenant = isWalled ? undefined : names.find(looksLikeTenant)
    const isReadOnly = holdsAccess(relation)
    const forEveryone: Action[] | undefined = isReadOnly ? ['read'] : undefined

    if (tenantId ?? owner ?? otherTenant) closed.add(relation)
    if (tenantId) {
      const own = matching(tenantId, 'tenantId', 'the tenant')
      add(`own-${table}`, 'everyone', 'allow', own, ['read'])
      add(`own-${table}`, 'admins', 'allow', own, ['update'])
    } else if (owner) {
      add(`all-${table}`, 'admins', 'allow', { table })
      const fill = isReadOnly ? {} : { fill: { [owner]: ':user.id' } }
      const own = { ...matching(owner, 'id', "the owner's id"), ...fill }
      add(`own-${table}`, 'everyone', 'allow', own, forEveryone)
    } else {
      const description = 'A guess: it decides who may do what, so only administrators write it.'
      const all = isReadOnly ? { table, description } : { table }
      if (otherTenant) add(`all-${table}`, 'everyone', 'allow', all, forEveryone)
      if (isReadOnly) add(`all-${table}`, 'admins', 'allow', all, WRITES)
    }
    if (otherTenant && !tenantId) {
      const own = matching(otherTenant, 'tenantId', 'the tenant')
      add(`tenant-${table}`, 'everyone', 'restrict', own)
    }
    const secrets = named(SECRET).filter(outsideKey)
    if (secrets.length > 0) {
      const description = 'A guess: nobody should see or set these.'
      add(`secret-${table}`, 'everyone', 'deny', { table, columns: secrets, description })
    }
    const access = isReadOnly ? [] : named(ACCESS_COLUMN).filter(outsideKey)
    if (access.length > 0) {
      const description = 'A guess: these decide who may do what, so only administrators set them.'
      add(`access-${table}`, 'others', 'deny', { table, columns: access, description }, [
        'create',
        'update',
      ])
    }
  }
  return { rights, strategies, closed }
}
