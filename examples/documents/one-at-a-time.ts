export type Queue = <Result>(work: () => Promise<Result>) => Promise<Result>

/** Runs each piece of work once the one before has ended, however it ended. */
export function oneAtATime(): Queue {
  let last: Promise<unknown> = Promise.resolve()
  return (work) => {
    const result = last.then(work)
    last = result.catch(() => {})
    return result
  }
}
