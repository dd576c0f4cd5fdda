// With PREPARED_STATEMENTS=1, every test runs with `preparedStatements` on unless it says otherwise,
// and each text is prepared at its first use, since few tests repeat one.
jest.mock('../../src/engine/prepared/limits', () => ({
  ...jest.requireActual('../../src/engine/prepared/limits'),
  USES_BEFORE_PREPARING: 0,
}))

jest.mock('../../src/engine/engine', () => {
  const actual = jest.requireActual('../../src/engine/engine')
  const startEngine = (options, ...rest) =>
    actual.startEngine({ preparedStatements: true, ...options }, ...rest)
  return { ...actual, startEngine }
})
