// mysql2's answers. The engine reads and changes cells by their labels, also where rows are arrays,
// and the application gets none of the columns that the guard added.
import type { Row } from '../../database'
import type { Result } from '../../engine/connection'
import { insertHeaderOf } from '../../engine/drivers/mysql'
import { ADDED_PREFIX } from '../../guard/plan'
import type { Answers } from '../pool/hooked-pool'
import type { Field } from './types'

const CELLS = Symbol('cells')
type Labelled = Row & { [CELLS]: unknown[] }

/** Gives what makes an array row readable and writable by label. An object row is so already. */
export function labelling(fields: readonly Field[]): (row: unknown) => Row {
  let labels: object | undefined
  const accessors = (): object =>
    Object.create(
      null,
      Object.fromEntries(fields.map(({ name }, index) => [name, accessorOf(index)])),
    ) as object
  return (row) =>
    Array.isArray(row)
      ? (Object.create((labels ??= accessors()), { [CELLS]: { value: row } }) as Row)
      : (row as Row)
}

export function withoutLabels(row: Row): unknown {
  return (row as Partial<Labelled>)[CELLS] ?? row
}

function accessorOf(index: number): PropertyDescriptor {
  return {
    get(this: Labelled) {
      return this[CELLS][index]
    },
    set(this: Labelled, cell: unknown) {
      this[CELLS][index] = cell
    },
  }
}

export class Answer implements Result {
  constructor(
    /** A header, where the statement returns no rows. */
    readonly rows: unknown,
    readonly fields: unknown,
    readonly serverStatus: number | undefined,
  ) {}

  get records(): Row[] {
    return Array.isArray(this.rows) ? this.rows.map(labelling(this.fields as Field[])) : []
  }

  get affected(): number | undefined {
    return (this.rows as { affectedRows?: number }).affectedRows
  }

  /** The engine has taken them out of object rows. They come last. */
  withoutAdded(): Answer {
    const { rows, fields, serverStatus } = this
    if (!Array.isArray(rows)) return this
    const own = fields as Field[]
    const count = own.findLastIndex(({ name }) => !name.startsWith(ADDED_PREFIX)) + 1
    for (const row of rows) if (Array.isArray(row)) row.length = count
    return new Answer(rows, own.slice(0, count), serverStatus)
  }
}

/** `sampleHeader` gives one of the driver's own, for its class. */
export function answersOf(sampleHeader: () => object): Answers {
  return {
    rowsOf: (answer) => (answer as Answer).records,
    plainAnswerOf: (result) => (result as Answer).withoutAdded(),
    headerOf: (result) => (result as Answer).rows,
    withoutReturning(result) {
      const { records, serverStatus } = result as Answer
      const header = Object.assign(
        Object.create(Object.getPrototypeOf(sampleHeader()) as object) as object,
        insertHeaderOf(records),
        serverStatus === undefined ? {} : { serverStatus },
      )
      return new Answer(header, undefined, serverStatus)
    },
  }
}
