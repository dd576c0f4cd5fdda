import { buildApp } from '../../../examples/dataspace/app'
import { tableOf } from '../../../examples/dataspace/attribute-tables'
import { loadGraph } from '../../../examples/dataspace/load-graph'
import { entities } from '../../../examples/dataspace/entities'
import { graph } from '../../../examples/dataspace/seed'
import { startExample } from '../running-example'

/** The seeded graph as sorted lines, `node attribute=value` and `source -label-> target`. */
export const SEEDED = [
  ...Object.entries(graph.nodes).flatMap(([node, pairs]) =>
    Object.entries(pairs).map(([attribute, value]) => pairLine({ node, attribute, value })),
  ),
  ...graph.edges.map(([source, label, target]) => edgeLine({ source, label, target })),
].sort()

function pairLine({ node, attribute, value }) {
  return `${node} ${attribute}=${value}`
}

function edgeLine({ source, label, target }) {
  return `${source} -${label ?? ''}-> ${target}`
}

export const pair = (action, node, attribute, value) => ({
  op: `${action}-pair`,
  node,
  attribute,
  value,
})

export const edge = (action, source, label, target, more) => ({
  op: `${action}-edge`,
  source,
  label,
  target,
  ...more,
})

export const deleteNode = (node) => ({ op: 'delete-node', node })

/** The example for the enclosing `describe`, with the seeded graph put back after each change. */
export function useDataspace(databaseName, options) {
  let example, plain
  let isDirty = false
  const attributes = async () => (await plain.query('select name from attributes')).map(nameOf)

  async function stored() {
    const lines = (await plain.query('select * from edges')).map(edgeLine)
    for (const attribute of await attributes()) {
      const rows = await plain.query(`select node_id as node, value from ${tableOf(attribute)}`)
      lines.push(...rows.map((row) => pairLine({ ...row, attribute })))
    }
    return lines.sort()
  }

  beforeAll(async () => {
    example = await startExample(buildApp, databaseName, options)
    plain = await example.database.connect({ entities })
  })
  afterEach(async () => {
    if (!isDirty) return
    isDirty = false
    await plain.transaction(async (manager) => {
      for (const table of [...(await attributes()).map(tableOf), 'edges', 'attributes']) {
        await manager.query(`delete from ${table}`)
      }
      await loadGraph(manager, graph)
    })
  })
  afterAll(() => example?.stop())

  const get = async (account, path, query = {}) =>
    (await example.as(account).get(path).query(query).expect(200)).body

  return {
    example: () => example,
    get,
    async send(account, ...operations) {
      const response = await example.as(account).post('/operations').send({ operations })
      isDirty ||= response.ok
      return response
    },
    async hasTable(attribute) {
      const runner = plain.createQueryRunner()
      return runner.hasTable(tableOf(attribute)).finally(() => runner.release())
    },
    /** How the database differs from the seeded graph: `+ line` and `- line`. */
    async changes() {
      const lines = await stored()
      return [
        ...SEEDED.filter((line) => !lines.includes(line)).map((line) => `- ${line}`),
        ...lines.filter((line) => !SEEDED.includes(line)).map((line) => `+ ${line}`),
      ]
    },
    /** All that an account can read, table by table. */
    async seenBy(account) {
      const lines = (await get(account, '/edges')).map(edgeLine)
      for (const attribute of (await get(account, '/attributes')).map(nameOf)) {
        const rows = await get(account, '/pairs', { attribute })
        lines.push(...rows.map((row) => pairLine({ ...row, attribute })))
      }
      return lines.sort()
    },
  }
}

const nameOf = ({ name }) => name
