import { AsyncLocalStorage } from 'node:async_hooks'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { createDataRbac } from 'data-rbac'
import type { Contender } from '../harness'
import { BENCH_FOLDER } from '../harness/folder'
import { FUNCTION, ordersPolicy, salesman } from './policy'
import { eachRead, handWrittenReads, maskByHand, unfilteredReads, type Reads } from './queries'
import { rowSecurityReads } from './row-security'
import { connect, turnOf, type Site } from './site'

export interface ReaderSetup {
  readonly site: Site
  readonly contender: keyof typeof contenders
}

async function zenstack({ options }: Site, guarded: boolean): Promise<Reads> {
  const { href } = pathToFileURL(join(BENCH_FOLDER, 'zenstack/client.mjs'))
  const client = (await import(href)) as {
    openReads(options: object, guarded: boolean): Promise<Reads>
  }
  const reads = await client.openReads(options, guarded)
  // Its policy turns the denied field into null, not into a text.
  return eachRead((read) => async (user, id) => maskByHand(await reads[read](user, id)))
}

const contenders = {
  handWritten: async (site) => handWrittenReads((await connect(site)).manager),

  async guarded(site) {
    const dataSource = await connect(site)
    const rbac = await createDataRbac({ dataSource, policy: ordersPolicy() })
    const reads = unfilteredReads(dataSource.manager)
    return eachRead(
      (read) => (user, id) =>
        rbac.runAs({ user: salesman(user), function: FUNCTION }, () => reads[read](user, id)),
    )
  },

  /** What any library pays that carries the user along with the request. */
  async contextAlone(site) {
    const reads = handWrittenReads((await connect(site)).manager)
    const context = new AsyncLocalStorage<number>()
    return eachRead((read) => (user, id) => context.run(user, reads[read], user, id))
  },

  rowSecurity: async (site) => rowSecurityReads(await connect(site)),
  zenstack: (site) => zenstack(site, true),
  zenstackUnguarded: (site) => zenstack(site, false),
} satisfies Record<string, (site: Site) => Promise<Reads>>

/** The process of one contender at reading. */
export async function start({ site, contender }: ReaderSetup): Promise<Record<string, Contender>> {
  const reads: Reads = await contenders[contender](site)
  return eachRead((read): Contender => (turn) => {
    const { user, id } = turnOf(site, turn)
    return reads[read](user, id)
  })
}
