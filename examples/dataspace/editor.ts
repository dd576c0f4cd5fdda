import type { DataRbac } from 'data-rbac'
import type { DataSource, EntityManager } from 'typeorm'
import { httpError } from '../shared/http-error'
import { applyOperation } from './apply-operation'
import { createAttributeTable, listAttributes } from './attribute-tables'
import { Attribute } from './entities'
import type { Operation } from './operations'

/** A node is read with one UNION of all the tables, and SQLite allows it 500 parts. */
const MOST_ATTRIBUTES = 200

/** Applies all the operations or none. */
export type Editor = (operations: readonly Operation[]) => Promise<void>

const register = (manager: EntityManager, names: readonly string[]): Promise<unknown> =>
  manager.insert(
    Attribute,
    names.map((name) => ({ name })),
  )

export function createEditor(
  dataSource: DataSource,
  rbac: Pick<DataRbac, 'unrestricted' | 'refreshSchema'>,
): Editor {
  /** Before the transaction, because MariaDB commits on CREATE TABLE. */
  async function createTables(names: readonly string[]): Promise<void> {
    // A trial, always undone: someone who may not add an attribute must not leave a table behind.
    const trial = dataSource.createQueryRunner()
    try {
      await trial.startTransaction()
      await register(trial.manager, names).finally(() => trial.rollbackTransaction())
    } finally {
      await trial.release()
    }
    await rbac.unrestricted('make the table of a new attribute', async () => {
      for (const name of names) await createAttributeTable(dataSource.manager, name)
    })
    await rbac.refreshSchema()
  }

  async function edit(operations: readonly Operation[]): Promise<void> {
    const known = await listAttributes(dataSource.manager)
    const used = operations.flatMap((one) => (one.op === 'create-pair' ? [one.attribute] : []))
    const attributes = [...new Set([...known, ...used])]
    const added = attributes.slice(known.length)
    if (added.length > 0) {
      if (attributes.length > MOST_ATTRIBUTES) {
        throw httpError(400, `The dataspace holds at most ${MOST_ATTRIBUTES} attributes.`)
      }
      await createTables(added)
    }
    await dataSource.transaction(async (manager) => {
      if (added.length > 0) await register(manager, added)
      for (const operation of operations) await applyOperation(manager, operation, attributes)
    })
  }

  // One batch at a time: on SQLite all requests share a connection, and so its transaction.
  let last: Promise<unknown> = Promise.resolve()
  return (operations) => {
    const result = last.then(() => edit(operations))
    last = result.catch(() => undefined)
    return result
  }
}
