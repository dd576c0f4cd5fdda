/** What a statement may do to its connection and to the database. */
export type Effect = 'read' | 'write' | 'schema' | 'begin' | 'end' | 'savepoint'

const FIRST_WORD = /[\s(]*(?:\/\*[^]*?\*\/|--.*|#.*|([a-z]+))/iy
const BOUNDARY = /(?:^|;)\s*(?:(begin|start)|commit|rollback|end|abort)\b([^;]*)/gi
const LATER_DDL = /^[^;]*;[^]*\b(create|alter|drop|rename)\s/i
const CHANGES_ROWS = /\b(insert|update|delete|merge)\b/i

/** The first keyword, in capitals, and where it starts. */
export function verbOf(text: string): [verb: string, at: number] {
  FIRST_WORD.lastIndex = 0
  for (let match; (match = FIRST_WORD.exec(text));) {
    if (match[1]) return [match[1].toUpperCase(), FIRST_WORD.lastIndex - match[1].length]
  }
  return ['', 0]
}

/** A glance, cheap enough for unguarded statements. It decides what is cached, never what is seen. */
export function effectOf(text: string): Effect {
  if (text.startsWith('SELECT ')) return 'read'
  const [verb, at] = verbOf(text)
  switch (verb) {
    case 'SELECT':
    case 'VALUES':
    case 'TABLE':
    case 'SHOW':
    case 'SET':
    case 'PRAGMA':
    case 'EXPLAIN':
    case 'RESET':
    case 'LISTEN':
    case 'UNLISTEN':
    case 'NOTIFY':
      return 'read'
    case 'WITH':
      return CHANGES_ROWS.test(text) ? 'write' : 'read'
    case 'INSERT':
    case 'UPDATE':
    case 'DELETE':
    case 'REPLACE':
    case 'MERGE':
    case 'TRUNCATE':
    case 'LOCK':
      return 'write'
    case 'SAVEPOINT':
    case 'RELEASE':
      return 'savepoint'
    case 'BEGIN':
    case 'START':
    case 'COMMIT':
    case 'ROLLBACK':
    case 'END':
    case 'ABORT':
      return lastBoundary(text.slice(at))
  }
  return 'schema'
}

/** Whether a statement after the first, which `effectOf` goes by, may change the schema. */
export function changesSchemaLater(text: string): boolean {
  return LATER_DDL.test(text)
}

export function locksTables(text: string): boolean {
  return /^(LOCK|TRUNCATE)$/.test(verbOf(text)[0])
}

function lastBoundary(text: string): Effect {
  const [, begins, rest = ''] = [...text.matchAll(BOUNDARY)].at(-1) ?? []
  if (begins || /\band\s+chain\b/i.test(rest)) return 'begin'
  return /\bto\b/i.test(rest) ? 'savepoint' : 'end'
}
