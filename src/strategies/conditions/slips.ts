// Finds slips: text that was meant as a parameter but is none. `owner = ':user.id'` is valid SQL
// that matches no row, so a deny with it would hide nothing.
import type { Dialect, Scanned } from '../../sql/dialect'

interface Slip {
  /** The first faulty piece. */
  readonly written: string
  /** The whole text, with each such piece put right. */
  readonly mended: string
}

const PATH = String.raw`user(?:\.[\p{L}\p{N}_]+)+`
const NAME = String.raw`\s*[:$]?[\p{L}_][^{}\n]{0,200}`
const OTHER_TOOLS = [
  String.raw`[$#%]\{${NAME}\}`,
  // Braces with a comma, as in '{a,b}', are a PostgreSQL array and no template.
  String.raw`\{\{\s*[:$.]?[\p{L}_][^{},\n]{0,200}\}\}`,
  String.raw`\{\s*${PATH}\s*\}`,
  String.raw`<%=[^%\n]{1,200}%>`,
  String.raw`%\([\w.]+\)s`,
  String.raw`\$\(${PATH}\)`,
  String.raw`(?<![\w$])\$${PATH}`,
  String.raw`:\.\.\.${PATH}`,
].join('|')
const OUTSIDE_QUOTES = new RegExp(`${OTHER_TOOLS}|@${PATH}`, 'uy')
// Not '12:now', 'read:user.email', '::now' or ':nowhere'.
const OWN = String.raw`(?<![A-Za-z\d:]):${PATH}|(?<![\w:]):now(?![\p{L}\p{N}_])`
// In '%{{name}}%', the percent sign is LIKE's.
const INSIDE_QUOTES = new RegExp(
  `(${OTHER_TOOLS.replace('[$#%]', '[$#]')}|^%\\{${PATH}\\}$|${OWN})`,
  'u',
)
const BARE = new RegExp(String.raw`(?<![:.\w])${PATH}`, 'uy')
const BARE_IN_QUOTES = new RegExp(`['"](${PATH})['"]`, 'uy')
const WORD = /\w+/y
const FULL_WIDTH = /[\u3000-\u3002‘’“”！-／：-＠［-｀｛-～]/gu
const PLAIN_FORMS: Readonly<Record<string, string>> = {
  '、': ',',
  '。': '.',
  '‘': "'",
  '’': "'",
  '“': "'",
  '”': "'",
}

type Piece = readonly [kind: 'code' | 'comment' | 'quoted' | 'parameter', text: string]

/** Splits any text, also one that the lexer refuses. */
function* piecesOf(text: string, dialect: Dialect): Iterable<Piece> {
  const endOf = (pattern: RegExp, at: number): number => {
    pattern.lastIndex = at
    return pattern.test(text) ? pattern.lastIndex : 0
  }
  for (let at = 0; at < text.length;) {
    // First, since MySQL would take `#{id}` for a comment.
    let end = endOf(OUTSIDE_QUOTES, at)
    let kind: Piece[0] = 'parameter'
    if (!end) {
      const [scanned, scannedEnd = 0] = scanOrNothing(text, at, dialect) ?? []
      const isQuoted = scanned === 'string' || scanned === 'quoted'
      kind = isQuoted ? 'quoted' : scanned === 'comment' ? 'comment' : 'code'
      end = kind === 'code' ? endOf(WORD, at) || at + 1 : scannedEnd
    }
    yield [kind, text.slice(at, end)]
    at = end
  }
}

function scanOrNothing(text: string, at: number, dialect: Dialect): Scanned | undefined {
  try {
    return dialect.scan(text, at)
  } catch {
    return undefined
  }
}

/** A parameter in quotes, or in another tool's spelling. */
export function findSlip(text: string, dialect: Dialect): Slip | undefined {
  if (!/['"`[{$@%]|:\.\./.test(text)) return undefined
  let written: string | undefined
  let mended = ''
  for (const [kind, piece] of piecesOf(text, dialect)) {
    const right =
      kind === 'parameter'
        ? ownSpelling(piece)
        : kind === 'quoted'
          ? unquoted(piece, dialect)
          : piece
    if (right !== piece) written ??= piece
    mended += right
  }
  return written === undefined ? undefined : { written, mended }
}

/** `'%:user.name%'` becomes `('%' || :user.name || '%')`. */
function unquoted(token: string, dialect: Dialect): string {
  const opening = /^(\$[^$]*\$|[eE]?.)/.exec(token)?.[0] ?? ''
  const inner = token.slice(opening.length, opening.startsWith('$') ? -opening.length : -1)
  const parts = inner.split(INSIDE_QUOTES)
  if (parts.length === 1) return token
  const literal = (part: string): string =>
    opening.endsWith("'") ? `${opening}${part}'` : dialect.literal(part)
  const operands = parts.flatMap((part, index) =>
    index % 2 === 1 ? ownSpelling(part) : part === '' ? [] : literal(part),
  )
  return operands.length === 1 ? operands.join('') : dialect.concatenation(operands)
}

function ownSpelling(written: string): string {
  const plain = written.replace(/\[['"]*(\w+)['"]*\]/g, '.$1')
  const path = /[\p{L}_][\p{L}\p{N}_]*(\.[\p{L}\p{N}_]+)*/u.exec(plain)?.[0] ?? 'id'
  if (path === 'now') return ':now'
  if (/^(current_?)?user(_?id)?$/i.test(path)) return ':user.id'
  return `:user.${path.replace(/^.*?(user|principal|auth)\./i, '')}`
}

/**
 * `user.id` with no colon, in the code or as all of a quoted text. That is no slip, since a table may
 * be called `user`, and a text may be 'user.created'.
 */
export function findBareParameter(
  text: string,
  dialect: Dialect,
  place: 'code' | 'quoted',
): Slip | undefined {
  if (!text.includes('user.')) return undefined
  const pattern = place === 'code' ? BARE : BARE_IN_QUOTES
  let written: string | undefined
  let [mended, at] = ['', 0]
  for (const [kind, piece] of piecesOf(text, dialect)) {
    pattern.lastIndex = at
    const found = kind === place ? pattern.exec(text) : null
    written ??= found?.[0]
    mended += found ? `:${found[1] ?? piece}` : piece
    at += piece.length
  }
  return written === undefined ? undefined : { written, mended }
}

/** Full-width punctuation outside quotes. A name may have it, so it is a fault only if the SQL fails. */
export function findFullWidth(text: string, dialect: Dialect): Slip | undefined {
  if (text.search(FULL_WIDTH) < 0) return undefined
  let written: string | undefined
  let mended = ''
  for (const [kind, piece] of piecesOf(text, dialect)) {
    const plain = (mark: string): string => {
      written ??= mark
      return PLAIN_FORMS[mark] ?? mark.normalize('NFKC')
    }
    mended += kind === 'code' ? piece.replace(FULL_WIDTH, plain) : piece
  }
  return written === undefined ? undefined : { written, mended }
}
