import { dialectOf } from '../../support/guarded'

export const FULL_SCAN = 'full scan'
export const PRIMARY_KEY = 'primary key'

const isOrders = (alias) => /^(orders?|o)$/i.test(alias)

function flatten(node) {
  return [node, ...(node.Plans ?? []).flatMap(flatten)]
}

const readers = {
  async postgres(explain) {
    const [{ 'QUERY PLAN': plans }] = await explain('explain (format json)')
    const nodes = flatten(plans[0].Plan)
    const scans = nodes.filter((node) => node['Relation Name'] === 'orders' && !node.Operation)
    const indexesOf = (scan) => flatten(scan).filter((node) => node['Index Cond'])
    return {
      paths: scans.flatMap((scan) =>
        indexesOf(scan).length === 0
          ? FULL_SCAN
          : indexesOf(scan).map((node) => node['Index Name'].replace(/^PK_.*/, PRIMARY_KEY)),
      ),
      sorts: nodes.some((node) => node['Node Type'] === 'Sort'),
    }
  },

  async mariadb(explain) {
    const steps = await explain('explain format=traditional')
    return {
      paths: steps
        .filter(({ table }) => isOrders(table))
        .map(({ type, key }) =>
          ['ALL', 'index'].includes(type) ? FULL_SCAN : key.replace('PRIMARY', PRIMARY_KEY),
        ),
      sorts: steps.some(({ Extra }) => Extra?.includes('filesort')),
    }
  },

  async sqlite(explain) {
    const steps = (await explain('explain query plan')).map(({ detail }) => detail)
    return {
      paths: steps.flatMap((step) => {
        const [, kind, alias, index] =
          /^(SCAN|SEARCH) (?:main\.)?(\S+)(?:.* INDEX (\S+))?/.exec(step) ?? []
        if (!isOrders(alias)) return []
        return kind === 'SCAN' ? FULL_SCAN : (index ?? PRIMARY_KEY)
      }),
      sorts: steps.some((step) => step.includes('TEMP B-TREE FOR ORDER BY')),
    }
  },
}

/** By which indexes the database would reach `orders`, and whether it would sort. */
export async function planOf(name, dataSource, { sql, parameters }) {
  const explain = (prefix) => dataSource.query(`${prefix} ${sql}`, parameters)
  const { paths, sorts } = await readers[dialectOf(name)](explain)
  return { paths: [...new Set(paths)], sorts }
}
