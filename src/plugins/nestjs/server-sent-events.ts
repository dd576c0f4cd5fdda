// A stream of events can outlast its user's rights, and an event is made before we see it. So an
// event is sent only if a new check finds the rights that the stream began with. Otherwise the
// stream ends, and a browser connects again by itself.
import { HttpException } from '@nestjs/common'
import { concatMap, map, takeWhile, type Observable } from 'rxjs'
import { DataRbacError } from '../../errors'
import { fingerprintOf } from '../../strategies/grant'
import { refusalBody } from '../conceal-error'
import type { Call } from './call'

export function whileRightsHold(call: Call, events: Observable<unknown>): Observable<unknown> {
  const rights = rightsOf(call)
  if (rights === undefined) return events
  return events.pipe(
    concatMap(async (event) => {
      await call.check().catch(throwAsHttpException)
      return { event, isCurrent: rightsOf(call) === rights }
    }),
    takeWhile(({ isCurrent }) => isCurrent),
    map(({ event }) => event),
  )
}

/** Undefined where nothing is enforced. It leaves out `:now`, which differs at each check. */
function rightsOf({ userContext: { grant }, services }: Call): string | undefined {
  if (!grant || services.engine.reportsOnly) return undefined
  const values = grant.values.map((value) => (value === grant.now ? null : value))
  return fingerprintOf({ function: grant.function, shape: grant.shape, values })
}

// Once a stream has begun, Nest sends the message of no other kind of error.
function throwAsHttpException(error: unknown): never {
  if (!(error instanceof DataRbacError)) throw error
  throw new HttpException(refusalBody(error), error.statusCode, { cause: error })
}
