import { impactOf } from '../impact/impact'
import type { Endpoints } from './types'

export const impactEndpoints = {
  async 'POST /api/impact'({ engine, users, limits, trial }, { body: { policy, now, ip } }) {
    const live = engine.policies.current()
    const draft = await engine.compile(policy, 0)
    const catalog = await engine.freshCatalog()
    // Twice a statement's limit, so that one slow table leaves time for the others.
    const budgetMs = 2 * limits.timeoutMs
    const request = { now: new Date(now ?? Date.now()), ip, budgetMs }
    return trial((database) =>
      impactOf({ live, draft, catalog, database, directory: users, ...request }),
    )
  },
} satisfies Partial<Endpoints>
