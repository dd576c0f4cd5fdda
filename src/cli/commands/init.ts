import { counted, EXIT, Failure, type Command } from '../command'
import { formatOption, writePolicy } from '../files'
import { withRbac } from '../policy-sources'
import { starterPolicy } from '../starter-policy'

const BOOKKEEPING =
  /^(data_rbac_|sqlite_|_prisma_|__drizzle_|kysely_migration|knex_migrations)|^(migrations|typeorm_metadata|query-result-cache)$/

export const init: Command = {
  summary: "Write a starter policy from the database's tables",
  file: { help: 'Where to write it. Standard output by default' },
  options: { format: formatOption, force: { help: 'Replace the file if it exists' } },

  run: (invocation) =>
    withRbac(invocation, {}, async (engine) => {
      const catalog = engine.catalog()
      const tables = catalog.relations
        .filter(({ kind, name, system }) => kind === 'table' && !system && !BOOKKEEPING.test(name))
        .sort((one, other) =>
          catalog.policyName(one).localeCompare(catalog.policyName(other), 'en'),
        )
      if (tables.length === 0) {
        throw new Failure("The database has no tables. Run the app's migrations first.")
      }
      const policy = starterPolicy(tables, catalog)
      await writePolicy(invocation, policy, { overwrite: invocation.flag('force') })

      const open = policy.openTables ?? []
      invocation.err(
        `Guessed rules for ${tables.length - open.length} of ${counted(tables.length, 'table')}, from names and foreign keys.\n` +
          (open.length > 0 ? `Left open: ${open.join(', ')}\n` : '') +
          'Review the guesses, list your routes under "functions", and run "data-rbac check".\n',
      )
      return EXIT.ok
    }),
}
