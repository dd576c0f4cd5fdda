export type UserId = string | number

/** Any further attribute can be used in a right, as `:user.name`, and in a role's rule. */
export interface User {
  readonly id: UserId
  readonly roles?: readonly string[]
}

export type AttributeValue = string | number | boolean

/** A test on one attribute, named by its dotted path. Every given comparison must hold. */
export interface AttributeTest {
  attribute: string
  equals?: AttributeValue
  in?: AttributeValue[]
  contains?: AttributeValue
  gt?: number | string
  gte?: number | string
  lt?: number | string
  lte?: number | string
}

export type AttributeRule =
  AttributeTest | { and: AttributeRule[] } | { or: AttributeRule[] } | { not: AttributeRule }

export interface Role {
  /** The junior roles, whose functions this role gets too. */
  inherits?: string[]
  /** Whoever satisfies the rule holds the role. */
  rule?: AttributeRule
  description?: string
}

export interface PolicyFunction {
  /** Such as `GET /orders/:id`, in the router's own pattern. */
  routes?: string[]
  /** `"*"` is any signed-in user. */
  roles?: string[]
  /** It runs with no user, too. */
  guests?: boolean
  description?: string
}

/** The part of a policy that says who may call what. */
export interface RoleModel {
  roles?: Record<string, Role>
  /** User id to role names. */
  members?: Record<string, string[]>
  functions?: Record<string, PolicyFunction>
}

/** Whom a role set reaches besides the role's own holders. */
export type Reach = 'seniors' | 'exact' | 'juniors'
