import { isAvailable } from './scratch-database'

export { createDatabase } from './scratch-database'

/** Runs one body of tests on each named database; those with no server show as skipped. */
export function describeOn(names, body) {
  for (const name of names) {
    const suite = isAvailable(name) ? describe : describe.skip
    suite(`on ${name}`, () => body(name))
  }
}

export const describeEachDatabase = (body) =>
  describeOn(['sqlite', 'postgres', 'mariadb', 'mysql8'], body)

/** For writes, which take another path where there is no RETURNING. */
export const describeEachDriver = (body) =>
  describeOn(['sqlite', 'postgres', 'mariadb', 'mysql', 'mysql8'], body)

/** On each database through TypeORM, and then through each way of the bare drivers. */
export function describeEachAdapter(describeEach, body) {
  describeEach((name) => body(name, undefined))
  describe('through a pool', () =>
    describeOn(['postgres', 'mariadb', 'mysql8'], (name) => body(name, 'query')))
  describe("through a pool's execute", () =>
    describeOn(['mariadb', 'mysql8'], (name) => body(name, 'execute')))
}
