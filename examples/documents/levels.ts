/** From the most open to the most closed. Where two rules tie, the later level wins. */
export const LEVELS = [
  'public',
  'secret',
  'confidential',
  'personal',
  'finance',
  'forbidden',
] as const
export type Level = (typeof LEVELS)[number]

export interface Levels {
  readonly readLevel: Level
  readonly writeLevel: Level
}

export const levelSchema = { type: 'string', enum: LEVELS }

/** Reads go down. Only the first three levels are ranks; the others stand apart. */
export const upTo = (rank: 'public' | 'secret' | 'confidential'): Level[] =>
  LEVELS.slice(0, LEVELS.indexOf(rank) + 1)

export const stricter = (one: Level, other: Level): Level =>
  LEVELS.indexOf(one) > LEVELS.indexOf(other) ? one : other

export const sameLevels = (one: Levels, other: Levels): boolean =>
  one.readLevel === other.readLevel && one.writeLevel === other.writeLevel
