import { nameOf } from '../../sql/lexer'
import type { Outline, TableUse } from '../../sql/outline'
import { END, type Span } from '../../sql/token'
import { sameName, textOf, type Rewrite } from '../rewrite'

/** `FOR UPDATE OF a, b NOWAIT` */
interface LockClause {
  readonly strength: string
  /** Undefined where it is for all tables. */
  readonly names?: readonly string[]
  readonly waiting: string
}

/** MariaDB locks nothing for a clause outside a derived table, and says nothing of it. */
export function innerLock(rewrite: Rewrite, table: TableUse): string {
  const { outline, dialect, splice, sources } = rewrite
  const { lock, tables } = table.scope
  if (!lock) return ''
  const clauses = clausesOf(outline, lock)
  if (clauses.every(({ names }) => !names)) return ` ${textOf(outline, lock)}`

  // MySQL's `OF` takes real tables only. The others are locked inside.
  const isReal = (name: string): boolean =>
    tables.some(
      (other) =>
        sameName(rewrite, other.alias, name) && (sources.rulesOf(other)?.isOpen('read') ?? true),
    )
  const outer = clauses.map(({ strength, names, waiting }) => {
    const real = names?.filter(isReal).map((name) => dialect.quote(name))
    if (!real) return strength
    return real.length > 0 ? `${strength} OF ${real.join(', ')} ${waiting}` : ''
  })
  splice.replace(lock, outer.join(' '))
  const own = clauses.find(
    ({ names }) => names?.some((name) => sameName(rewrite, name, table.alias)) ?? true,
  )
  return own ? ` ${own.strength} ${own.waiting}` : ''
}

function clausesOf(outline: Outline, lock: Span): LockClause[] {
  const { tokens, text, dialect } = outline
  const starts = [lock.from]
  for (let at = lock.from + 1; at < lock.to; at++) if (tokens[at]?.key === 'FOR') starts.push(at)

  return starts.map((from, index) => {
    const to = starts[index + 1] ?? lock.to
    const of = from + 2
    if (tokens[of]?.key !== 'OF') return { strength: textOf(outline, { from, to }), waiting: '' }
    const names: string[] = []
    let at = of
    do {
      while (at + 2 < to && tokens[at + 2]?.key === '.') at += 2
      names.push(nameOf(tokens[at + 1] ?? END, text, dialect))
      at += 2
    } while (at < to && tokens[at]?.key === ',')
    const waiting = at < to ? textOf(outline, { from: at, to }) : ''
    return { strength: textOf(outline, { from, to: of }), names, waiting }
  })
}
