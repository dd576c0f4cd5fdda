/**
 * What an operand is made of, to tell whether it can fail for some row. Operands end at commas,
 * comparisons, AND and OR.
 */
export interface Operand {
  readsColumn: boolean
  /** It is a moment or an interval, so that `now() - interval '1 day'` counts as a constant. */
  isTime: boolean
  /** It follows LIKE. */
  isPattern: boolean
  casts: boolean
  adds: boolean
  /** It has an operation that is not known to be safe. */
  unsafe: boolean
}

export function newOperand(isPattern = false): Operand {
  return { readsColumn: false, isTime: false, isPattern, casts: false, adds: false, unsafe: false }
}

export function canFail(operand: Operand): boolean {
  const { readsColumn, isTime, isPattern, casts, adds, unsafe } = operand
  return unsafe || (adds && !isTime) || (readsColumn && (casts || adds || isPattern))
}
