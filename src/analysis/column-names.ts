// What a column's name suggests about its values.

const TENANT = /^tenant(id)?$|^(organi[sz]ation|org|workspace|company)id$/

/** `tenant_id` and `tenantId` are both `tenantid`. */
export const plainName = (name: string): string => name.toLowerCase().replaceAll('_', '')

export const looksLikeTenant = (name: string): boolean => TENANT.test(plainName(name))
