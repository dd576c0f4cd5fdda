import { DataRbacError } from '../errors'
import { isUser } from '../rbac/access'
import type { Engine } from '../engine/engine'
import { claimedRoles } from '../rbac/access'
import { attributeAt } from '../rbac/attributes'
import type { User } from '../rbac/types'
import type { AdminOptions, AdminRequest } from './types'

/** Gives the signed-in administrator, or throws. It never consults the policy being edited. */
export function createGate<Request>(
  engine: Engine,
  { role = 'admin', authorize }: AdminOptions<Request>,
): (request: AdminRequest<Request>) => Promise<User> {
  const holdsRole = (user: User): boolean => {
    const seeded = attributeAt(engine.seed, ['members', String(user.id)])
    return claimedRoles(user).includes(role) || (Array.isArray(seeded) && seeded.includes(role))
  }

  function refuse(error: DataRbacError, { ip }: AdminRequest, user?: User): never {
    engine.events.emit({ type: 'denial', code: error.code, userId: user?.id, route: 'admin', ip })
    throw error
  }

  return (request) =>
    engine.context.unguarded(async () => {
      const user = await request.user()
      if (!isUser(user)) {
        refuse(new DataRbacError('DATA_RBAC_UNAUTHENTICATED', 'Nobody is signed in.'), request)
      }
      const verdict = authorize ? await authorize(user, request.native) : holdsRole(user)
      if (verdict === true) return user
      const publicMessage = 'Only administrators may open this page.'
      const denial = new DataRbacError('DATA_RBAC_FUNCTION_DENIED', publicMessage, {
        publicMessage,
      })
      return refuse(denial, request, user)
    })
}
