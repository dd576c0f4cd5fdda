import { watchStore } from '../../src/store/watch'

beforeEach(() => jest.useFakeTimers())
afterEach(() => jest.useRealTimers())

const logger = { info: jest.fn(), warn: jest.fn(), error: jest.fn() }

test('a store that never answers takes few connections, and leads to refusal', async () => {
  const poll = jest.fn(() => new Promise(() => undefined))
  const watch = watchStore({ poll, pollMs: 250, maxStaleMs: 60_000, logger })

  await jest.advanceTimersByTimeAsync(59_000)
  expect(() => watch.assertFresh()).not.toThrow()
  expect(logger.warn).toHaveBeenCalledTimes(1)
  await jest.advanceTimersByTimeAsync(2_000)
  expect(() => watch.assertFresh()).toThrow('could not be loaded for 60000 ms')
  expect(poll).toHaveBeenCalledTimes(3)
})

test('one poll that hangs does not stop those after it', async () => {
  const poll = jest
    .fn()
    .mockReturnValueOnce(new Promise(() => undefined))
    .mockResolvedValue(undefined)
  const watch = watchStore({ poll, pollMs: 250, maxStaleMs: 60_000, logger })

  await jest.advanceTimersByTimeAsync(120_000)
  expect(() => watch.assertFresh()).not.toThrow()
  poll.mockClear()
  await jest.advanceTimersByTimeAsync(1_000)
  expect(poll).toHaveBeenCalledTimes(4)
})
