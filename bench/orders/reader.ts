import { AsyncLocalStorage } from 'node:async_hooks'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { createDataRbac } from 'data-rbac'
import type { Contender } from '../harness'
import { BENCH_FOLDER } from '../harness/folder'
import type { ContenderName } from './contenders'
import { prepareByHand } from './prepare-by-hand'
import { FUNCTION, ordersPolicy, salesman } from './policy'
import { eachRead, handWrittenReads, maskByHand, unfilteredReads, type Reads } from './queries'
import { rowSecurityReads } from './row-security'
import { connect, turnOf, type Site } from './site'

export interface ReaderSetup {
  readonly site: Site
  readonly contender: ContenderName
}

async function zenstack({ options }: Site): Promise<Reads> {
  const { href } = pathToFileURL(join(BENCH_FOLDER, 'zenstack/client.mjs'))
  const client = (await import(href)) as {
    openReads(options: object): Promise<Reads>
  }
  const reads = await client.openReads(options)
  // Its policy turns the denied field into null, not into a text.
  return eachRead((read) => async (user, id) => maskByHand(await reads[read](user, id)))
}

async function guarded(site: Site, preparedStatements: boolean): Promise<Reads> {
  const dataSource = await connect(site)
  const rbac = await createDataRbac({ dataSource, policy: ordersPolicy(), preparedStatements })
  const reads = unfilteredReads(dataSource.manager)
  return eachRead(
    (read) => (user, id) =>
      rbac.runAs({ user: salesman(user), function: FUNCTION }, () => reads[read](user, id)),
  )
}

const contenders: Record<ContenderName, (site: Site) => Promise<Reads>> = {
  handWritten: async (site) => handWrittenReads((await connect(site)).manager),
  handWrittenPrepared: async (site) => handWrittenReads(prepareByHand(await connect(site)).manager),
  guarded: (site) => guarded(site, false),
  guardedPrepared: (site) => guarded(site, true),

  /** What any library pays that carries the user along with the request. */
  async contextAlone(site) {
    const reads = handWrittenReads((await connect(site)).manager)
    const context = new AsyncLocalStorage<number>()
    return eachRead((read) => (user, id) => context.run(user, reads[read], user, id))
  },

  rowSecurity: async (site) => rowSecurityReads(await connect(site)),
  zenstack,
}

/** The process of one contender at reading. */
export async function start({ site, contender }: ReaderSetup): Promise<Record<string, Contender>> {
  const reads: Reads = await contenders[contender](site)
  return eachRead((read): Contender => (turn) => {
    const { user, id } = turnOf(site, turn)
    return reads[read](user, id)
  })
}
