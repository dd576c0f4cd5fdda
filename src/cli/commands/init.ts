import { counted, EXIT, Failure, type Command } from '../command'
import { formatOption, writePolicy } from '../files'
import { withRbac } from '../policy-sources'
import { starterPolicy } from '../starter-policy'

const BOOKKEEPING = /^(data_rbac_|sqlite_)|^(migrations|typeorm_metadata|query-result-cache)$/

export const init: Command = {
  summary: "Write a starter policy from the database's tables",
  file: { help: 'Where to write it. Standard output by default' },
  options: { format: formatOption, force: { help: 'Replace the file if it exists' } },

  run: (invocation) =>
    withRbac(invocation, {}, async (engine) => {
      const catalog = engine.catalog()
      const tables = catalog.relations
        .filter(({ kind, name, system }) => kind === 'table' && !system && !BOOKKEEPING.test(name))
        .map((table) => ({ ...table, name: catalog.policyName(table) }))
        .sort((one, other) => one.name.localeCompare(other.name, 'en'))
      if (tables.length === 0) {
        throw new Failure("The database has no tables. Run the app's migrations first.")
      }
      const policy = starterPolicy(tables, engine.database.dialect)
      await writePolicy(invocation, policy, { overwrite: invocation.flag('force') })

      const governed = new Set(Object.values(policy.rights ?? {}).map(({ table }) => table))
      const open = tables.map(({ name }) => name).filter((name) => !governed.has(name))
      invocation.err(
        `Guessed rights for ${governed.size} of ${counted(tables.length, 'table')}, from the names of columns.\n` +
          (open.length > 0 ? `Left open: ${open.join(', ')}\n` : '') +
          'Review the guesses, list your routes under "functions", and run "data-rbac check".\n',
      )
      return EXIT.ok
    }),
}
