/** The JSON Schema of a text. PostgreSQL can't store or compare a NUL, so none is let in. */
export function text(maxLength: number, minLength = 1): object {
  return { type: 'string', minLength, maxLength, pattern: '^[^\\u0000]*$' }
}

export function object(properties: Record<string, object>, required: string[] = []): object {
  return { type: 'object', properties, required, additionalProperties: false }
}
