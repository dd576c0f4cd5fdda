const LONGEST_TIMER = 2 ** 31 - 1

export function positive(name: string, given: unknown, fallback: number): number {
  if (given === undefined) return fallback
  if (typeof given === 'number' && Number.isInteger(given) && given > 0 && given <= LONGEST_TIMER) {
    return given
  }
  throw new TypeError(`The option "${name}" must be a whole number from 1 to ${LONGEST_TIMER}.`)
}
