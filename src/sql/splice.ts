import { unsupportedSql } from '../errors'
import { append, type Slot, type Sql } from './fragment'
import type { Outline } from './outline'
import { END, type Span } from './token'

/** Changes to a statement. All that isn't changed keeps its original text, comments included. */
export class Splice {
  private readonly replacements = new Map<number, { to: number; piece: Sql }>()
  private readonly suffixes = new Map<number, Sql>()

  /** The tokens at which there may be a change. Most have none, and this is quicker to ask. */
  private readonly touched: boolean[]

  constructor(private readonly outline: Pick<Outline, 'text' | 'tokens'>) {
    this.touched = new Array<boolean>(outline.tokens.length).fill(false)
  }

  get isEmpty(): boolean {
    return this.replacements.size === 0 && this.suffixes.size === 0
  }

  /** A replacement swallows the changes inside it: `copy` them into the piece first. */
  replace(span: Span, piece: Sql | string): void {
    if (span.from >= span.to)
      throw unsupportedSql('a statement with a missing expression', 'Check its syntax.')
    for (let index = span.from; index < span.to; index++) {
      if (!this.touched[index]) continue
      this.replacements.delete(index)
      this.suffixes.delete(index)
    }
    this.touched[span.from] = true
    this.replacements.set(span.from, { to: span.to, piece: spaced(piece) })
  }

  replaceToken(index: number, piece: Sql | string): void {
    this.replace({ from: index, to: index + 1 }, piece)
  }

  addAfter(index: number, piece: Sql | string): void {
    this.touched[index] = true
    this.suffixes.set(index, [...(this.suffixes.get(index) ?? []), ...spaced(piece)])
  }

  /** As `addAfter`, but ahead of what has been added there already. */
  addRightAfter(index: number, piece: Sql | string): void {
    this.touched[index] = true
    this.suffixes.set(index, [...spaced(piece), ...(this.suffixes.get(index) ?? [])])
  }

  changes({ from, to }: Span): boolean {
    for (let index = from; index < to; index++) if (this.replacements.has(index)) return true
    return false
  }

  /** The span as it reads with the changes made so far. */
  copy({ from, to }: Span, { withLastSuffix = true } = {}): Sql {
    const { text, tokens } = this.outline
    const parts: (string | Slot)[] = []
    if (from >= to) return parts
    let copiedUpTo = (tokens[from] ?? END).start
    const put = (start: number, end: number, piece: Sql): void => {
      append(parts, text.slice(copiedUpTo, start))
      append(parts, piece)
      copiedUpTo = end
    }
    for (let index = from; index < to; index++) {
      const token = tokens[index] ?? END
      if (!this.touched[index] && token.kind !== 'parameter') continue
      const replacement = this.replacements.get(index)
      if (replacement) index = replacement.to - 1
      const { end } = tokens[index] ?? END
      if (replacement) put(token.start, end, replacement.piece)
      else if (token.kind === 'parameter') put(token.start, end, [{ argument: token.link }])
      const suffix = this.suffixes.get(index)
      if (suffix && (withLastSuffix || index < to - 1)) put(end, end, suffix)
    }
    append(parts, text.slice(copiedUpTo, (tokens[to - 1] ?? END).end))
    return parts
  }

  /** The whole statement, with the comments around it. */
  result(): Sql {
    const { text, tokens } = this.outline
    const body = this.copy({ from: 0, to: tokens.length })
    return [text.slice(0, tokens[0]?.start), ...body, text.slice(tokens.at(-1)?.end)]
  }
}

/** Keeps a piece from running into its neighbours. */
function spaced(piece: Sql | string): Sql {
  return typeof piece === 'string' ? [` ${piece} `] : [' ', ...piece, ' ']
}
