const MAX_EDITS = 3
const MAX_LENGTH = 300

/** Gives ` Did you mean "x"?` for the candidate that a slip of the hand explains best, or ''. */
export function nearMiss(name: string, candidates: Iterable<string>): string {
  if (name.length > MAX_LENGTH) return ''
  const typed = name.toLowerCase()
  let allowed = Math.min(MAX_EDITS, Math.floor((typed.length + 1) / 3))
  let best: string | undefined
  for (const candidate of candidates) {
    if (candidate === name) continue
    const edits = editsBetween(typed, candidate.toLowerCase(), allowed)
    if (edits > allowed) continue
    best = candidate
    allowed = edits - 1
    if (allowed < 0) break
  }
  return best === undefined ? '' : ` Did you mean ${JSON.stringify(best)}?`
}

/** Insertions, deletions, replacements and swaps of neighbours; any number above `limit` if more. */
function editsBetween(one: string, other: string, limit: number, i = 0, j = 0): number {
  while (i < one.length && one[i] === other[j]) [i, j] = [i + 1, j + 1]
  const gap = Math.abs(one.length - i - (other.length - j))
  if (gap > limit || i === one.length || j === other.length) return gap
  if (limit === 0) return 1
  const after = (skipOne: number, skipOther: number): number =>
    1 + editsBetween(one, other, limit - 1, i + skipOne, j + skipOther)
  const swapped = one[i] === other[j + 1] && one[i + 1] === other[j]
  return Math.min(after(1, 1), after(1, 0), after(0, 1), swapped ? after(2, 2) : Infinity)
}
