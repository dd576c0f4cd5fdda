// An instance of the app in a process of its own, which does as its parent says.
import { createDataRbac } from 'data-rbac'
import { DataSource } from 'typeorm'
import { engineOf } from '../../src/data-rbac'

async function main(connection) {
  const dataSource = await new DataSource(connection).initialize()
  const rbac = await createDataRbac({ dataSource, store: 'database' })
  const commands = {
    ids: (user) =>
      rbac.runAs({ user, function: 'orders' }, async () =>
        (await dataSource.query('select id from orders order by id')).map(({ id }) => id),
      ),

    /** Saves one revision after another, each with `size` members who all hold its number. */
    async saveForEver(size) {
      let { revision } = await rbac.policy.get()
      for (;;) {
        const roles = [`role-${revision + 1}`]
        const members = Object.fromEntries(Array.from({ length: size }, (_, id) => [id, roles]))
        ;({ revision } = await rbac.policy.replace({ version: 1, members }, { revision }))
      }
    },
  }
  const { database } = engineOf(rbac)
  const { query } = database
  database.query = async (statement) => {
    if (
      Array.isArray(statement) &&
      /^INSERT INTO ,data_rbac_policies/.test(String(statement.slice(0, 2)))
    ) {
      await new Promise((sent) => process.send({ saving: true }, sent))
    }
    return query(statement)
  }
  process.on('message', async ({ command, argument }) => {
    process.send({ result: await commands[command](argument) })
  })
  process.on('disconnect', () => process.exit())
  process.send({ result: 'ready' })
}

void main(JSON.parse(process.argv[2]))
