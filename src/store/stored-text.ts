/** Text that every database can hold: PostgreSQL takes no NUL, and none takes half a character. */
export function storable(text: string, maxLength: number): string {
  const cut = text.length > maxLength ? `${text.slice(0, maxLength - 1)}…` : text
  return cut.replace(/\p{Surrogate}/gu, '\uFFFD').replaceAll('\0', '\uFFFD')
}

/** JSON in ASCII, which no character set of a connection or a database can alter. */
export function asciiJson(data: unknown): string {
  return escapeToAscii(JSON.stringify(data))
}

export function escapeToAscii(text: string): string {
  return text.replace(
    /[\u007f-\uffff]/g,
    (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`,
  )
}
