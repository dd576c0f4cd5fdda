// Decides whether a user may call a function, and builds the grant with the strategies that apply.
// Any failure throws. Only the two `dangerously` options give a grant that is `unchecked`.
import { isDate } from 'node:util/types'
import { DataRbacError } from '../errors'
import { decisions, type Actor } from '../events'
import type { CommonOptions } from '../options'
import { isUser } from '../rbac/access'
import { routeKey, type Route } from '../rbac/routes'
import type { User } from '../rbac/types'
import type { Catalog } from '../catalog/catalog'
import type { CompiledPolicy } from '../strategies/compiled-policy'
import type { Database } from '../database'
import { buildGrant, GUEST, mayCall, type Grant } from '../strategies/grant'
import { nearMiss } from '../near-miss'
import type { PolicySource } from '../store/policy-source'
import { SqlUserSets } from '../strategies/user-sets'
import type { Recorder } from './recorder'

export interface AccessRequest {
  readonly user: User | null | undefined
  /** Either this or `route`. */
  readonly function?: string
  readonly route?: Route
  readonly ip?: string
  readonly now?: Date
}

const NO_SETS: ReadonlySet<string> = new Set()

export class Authorizer {
  private readonly userSets = new WeakMap<CompiledPolicy, SqlUserSets>()
  /** Kept apart from `policies.current()`, which may refuse. */
  private latest: CompiledPolicy | undefined
  private latestSets: SqlUserSets | undefined

  constructor(
    private readonly options: CommonOptions,
    private readonly policies: PolicySource,
    private readonly database: Database,
    private readonly recorder: Recorder,
  ) {}

  /** Makes no promise where the user's SQL sets are at hand. */
  authorize(request: AccessRequest): Grant | Promise<Grant> {
    let name = request.function
    try {
      const policy = (this.latest = this.policies.current())
      if (request.route)
        name = policy.access.functionOfRoute(request.route.method, request.route.pattern)
      if (name === undefined && this.options.dangerouslyAllowUnlistedRoutes)
        return unchecked(policy, request)
      const grant = this.grantFor(policy, request, name)
      return grant instanceof Promise
        ? grant.catch((error: unknown) => this.refuse(error, request, name))
        : grant
    } catch (error) {
      return this.refuse(error, request, name)
    }
  }

  async grantIn(name: string, grant: Grant): Promise<Grant | undefined> {
    if (name === grant.function) return grant
    const { policy } = grant.shape
    if (!policy.hasFunction(name)) throw new TypeError(unknownFunction(policy, name))
    if (!mayCall(policy, grant, name)) return undefined
    const sets = await this.sqlSetsOf(policy, grant.user, name)
    return buildGrant(policy, { ...grant, function: name }, grant.roles, sets)
  }

  /** Whether a write with this text may change who is in a SQL user set. */
  concernsUserSets(text: string, catalog: Catalog): boolean {
    return this.latestSets?.mayRead(text, catalog) ?? false
  }

  forgetUserSets(): void {
    this.latestSets?.forget()
  }

  private grantFor(
    policy: CompiledPolicy,
    request: AccessRequest,
    name: string | undefined,
  ): Grant | Promise<Grant> {
    const { ip, now, route } = request
    const isGuest = (request.user ?? undefined) === undefined && policy.takesGuests(name ?? '')
    const user = isGuest ? GUEST : request.user
    if (!user || (!isGuest && !isUser(user))) throw unauthenticated(user)
    if (now !== undefined && !isDate(now)) throw new TypeError('"now" must be a Date.')
    const roles = isGuest ? NO_SETS : policy.access.rolesOf(user)
    if (name === undefined || !mayCall(policy, { user, roles }, name))
      throw functionDenied(policy, name, route)

    const conclude = (sets: ReadonlySet<string>): Grant => {
      const grant = buildGrant(policy, { user, function: name, ip, now }, roles, sets)
      if (decisions.hasSubscribers) {
        const strategies = grant.shape.applied.map((strategy) => strategy.name)
        decisions.publish({ allowed: true, ...actorIn(request, name), strategies })
      }
      return grant
    }
    const sets = this.sqlSetsOf(policy, user, name)
    return sets instanceof Promise ? sets.then(conclude) : conclude(sets)
  }

  private sqlSetsOf(
    policy: CompiledPolicy,
    user: User,
    name: string,
  ): ReturnType<SqlUserSets['of']> {
    const { sqlSets } = policy.forFunction(name)
    return sqlSets.length === 0 || user === GUEST
      ? NO_SETS
      : this.userSetsOf(policy).of(user.id, sqlSets)
  }

  private refuse(error: unknown, request: AccessRequest, name: string | undefined): Grant {
    if (!(error instanceof DataRbacError)) throw error
    const actor = actorIn(request, name)
    if (decisions.hasSubscribers) decisions.publish({ allowed: false, ...actor, code: error.code })
    this.recorder.refusal(error, actor)
    if (!this.recorder.reportsOnly || !this.latest) throw error
    return unchecked(this.latest, request)
  }

  private userSetsOf(policy: CompiledPolicy): SqlUserSets {
    let sets = this.userSets.get(policy)
    if (!sets) {
      const { userSetCacheMs = 1_000, userSetTimeoutMs: timeoutMs = 5_000 } = this.options
      const how = { timeoutMs, logged: true }
      sets = new SqlUserSets(
        policy,
        (statement) => this.database.session(how, (session) => session.query(statement)),
        userSetCacheMs,
      )
      this.userSets.set(policy, sets)
    }
    // A request that began under an older revision must not take the latest one's place.
    if (policy === this.latest) this.latestSets = sets
    return sets
  }
}

export function actorOf(grant: Grant | undefined): Actor {
  if (!grant) return {}
  const { user, function: name, ip, unchecked: isUnchecked } = grant
  return isUnchecked ? { ip } : { userId: user === GUEST ? undefined : user.id, function: name, ip }
}

function actorIn({ user, route, ip }: AccessRequest, name: string | undefined): Actor {
  const userId = isUser(user) ? user.id : undefined
  return { userId, function: name, route: route && routeKey(route.method, route.pattern), ip }
}

function unchecked(policy: CompiledPolicy, { user, ip }: AccessRequest): Grant {
  const request = { user: isUser(user) ? user : { id: '' }, function: '', ip }
  return Object.assign(buildGrant(policy, request, new Set(), NO_SETS), { unchecked: true })
}

function unauthenticated(user: unknown): DataRbacError {
  const message = user ? 'The user has no "id" that is a text or a number.' : 'Nobody is signed in.'
  return new DataRbacError('DATA_RBAC_UNAUTHENTICATED', message)
}

function functionDenied(
  policy: CompiledPolicy,
  name: string | undefined,
  route: Route | undefined,
): DataRbacError {
  const denied = (message: string): DataRbacError =>
    new DataRbacError('DATA_RBAC_FUNCTION_DENIED', message)
  if (name === undefined) {
    return denied(
      `The route "${route && routeKey(route.method, route.pattern)}" belongs to no function.`,
    )
  }
  if (policy.hasFunction(name)) return denied(`No role of the user grants the function "${name}".`)
  return denied(unknownFunction(policy, name))
}

function unknownFunction({ policy }: CompiledPolicy, name: string): string {
  return `The policy has no function "${name}".${nearMiss(name, Object.keys(policy.functions ?? {}))}`
}
