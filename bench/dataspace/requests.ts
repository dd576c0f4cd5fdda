import { createDataRbac } from 'data-rbac'
import { DataSource, type DataSourceOptions } from 'typeorm'
import { createEditor } from '../../examples/dataspace/editor'
import { entities } from '../../examples/dataspace/entities'
import { loadGraph } from '../../examples/dataspace/load-graph'
import { findNode, listPairs } from '../../examples/dataspace/queries'
import { policyOf, type Action } from '../../examples/dataspace/rules'
import type { Contender } from '../harness'
import { COMMON, graphOf, nodeId, RARE, rulesFor, USERS_OF_A_CLASS } from './data'

export interface Setup {
  /** Of an empty database. */
  readonly options: DataSourceOptions
  readonly size: number
  readonly isGuarded: boolean
}

export const REQUESTS = ['read a node', 'read a table', 'create', 'update', 'delete'] as const

/** The process of one contender, which runs the example's own code on a graph of its own. */
export async function start(setup: Setup): Promise<Record<(typeof REQUESTS)[number], Contender>> {
  const { options, size, isGuarded } = setup
  const dataSource = await new DataSource({ ...options, entities, synchronize: true }).initialize()
  const { manager } = dataSource
  await dataSource.transaction((inside) => loadGraph(inside, graphOf(size)))
  if (options.type !== 'mariadb') await dataSource.query('analyze')

  const rbac = isGuarded && (await createDataRbac({ dataSource, policy: policyOf(rulesFor(size)) }))
  const noNewTables = (): never => {
    throw new Error('The benchmark adds no attribute.')
  }
  const edit = createEditor(dataSource, { unrestricted: noNewTables, refreshSchema: noNewTables })

  function request(action: Action, work: (turn: number) => Promise<unknown>): Contender {
    if (!rbac) return work
    const name = action === 'read' ? 'browse' : 'edit'
    return (turn) => {
      const user = { id: `${action}-${turn % USERS_OF_A_CLASS}` }
      return rbac.runAs({ user, function: name }, () => work(turn))
    }
  }
  const nodeOf = (turn: number): string => nodeId((turn * 7919) % size)
  const pairOf = (turn: number) => ({
    node: nodeOf(Math.floor(turn / COMMON.length)),
    attribute: COMMON[turn % COMMON.length]!,
  })

  return {
    'read a node': request('read', (turn) => findNode(manager, nodeOf(turn))),
    'read a table': request('read', (turn) =>
      listPairs(manager, RARE[turn % RARE.length]!, { offset: 0, limit: size }),
    ),
    // A write that misses its row throws, so both contenders have done the same.
    create: request('create', (turn) =>
      edit([{ op: 'create-pair', ...pairOf(turn), node: `${nodeOf(turn)}-${turn}`, value: 'new' }]),
    ),
    update: request('update', (turn) =>
      edit([{ op: 'update-pair', ...pairOf(turn), value: `changed ${turn}` }]),
    ),
    delete: request('delete', (turn) => edit([{ op: 'delete-pair', ...pairOf(turn) }])),
  }
}
