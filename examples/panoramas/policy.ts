import type { Policy } from 'data-rbac'

// EXISTS, not a join: an image that two contracts cover is still one row.
const licensed = `exists (
  select 1 from contracts
  where contracts.client = :user.client
    and st_intersects(contracts.area, images.location)
    and (images.taken_at at time zone 'UTC')::date between contracts.first_day and contracts.last_day
)`

export const policy: Policy = {
  version: 1,

  roles: { client: {}, sales: {}, admin: {} },

  functions: {
    'licensed-images': {
      routes: ['GET /images', 'GET /images/nearest', 'GET /images/:id', 'GET /images/:id/picture'],
      roles: ['client', 'sales'],
    },
    'unlicensed-images': { routes: ['GET /unlicensed-images'], roles: ['client'] },
    'list-contracts': { routes: ['GET /contracts', 'GET /me'], roles: ['client', 'sales'] },
    'sell-contracts': {
      routes: ['GET /clients', 'POST /contracts', 'DELETE /contracts/:id'],
      roles: ['sales'],
    },
  },

  protectedTables: ['images', 'contracts', 'clients', 'credentials'],

  userSets: { clients: { role: 'client' }, sales: { role: 'sales' } },

  rights: {
    'licensed-images': { table: 'images', rows: licensed },
    'unlicensed-images': { table: 'images', rows: `not ${licensed}` },
    'image-ids': { table: 'images', columns: ['id'] },
    'own-contracts': { table: 'contracts', rows: 'contracts.client = :user.client' },
    'all-images': { table: 'images' },
    'all-contracts': { table: 'contracts' },
    'all-clients': { table: 'clients' },
  },

  strategies: {
    'clients-licensed': {
      functions: ['licensed-images'],
      userSet: 'clients',
      right: 'licensed-images',
      effect: 'allow',
      actions: ['read'],
    },
    'clients-unlicensed': {
      functions: ['unlicensed-images'],
      userSet: 'clients',
      right: 'unlicensed-images',
      effect: 'allow',
      actions: ['read'],
    },
    'clients-no-unlicensed-ids': {
      functions: ['unlicensed-images'],
      userSet: 'clients',
      right: 'image-ids',
      effect: 'deny',
    },
    'clients-own-contracts': {
      functions: ['*'],
      userSet: 'clients',
      right: 'own-contracts',
      effect: 'allow',
      actions: ['read'],
    },

    'sales-images': {
      functions: ['*'],
      userSet: 'sales',
      right: 'all-images',
      effect: 'allow',
      actions: ['read'],
    },
    'sales-contracts': {
      functions: ['*'],
      userSet: 'sales',
      right: 'all-contracts',
      effect: 'allow',
    },
    'sales-clients': {
      functions: ['*'],
      userSet: 'sales',
      right: 'all-clients',
      effect: 'allow',
      actions: ['read'],
    },
  },
}

/**
 * These raise no error that depends on an image, so a query's conditions may run before the
 * policy's. That is what lets them use the spatial indexes.
 */
export const leakproofFunctions = [
  'geography',
  'st_dwithin',
  'st_intersects',
  'st_makeenvelope',
  'st_point',
  'timestamptz_pl_interval',
]
