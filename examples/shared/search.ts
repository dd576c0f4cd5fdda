/** SQL that is true where `column` holds the text bound as `:search` by `searchParameter`. */
export const holdsSearch = (column: string): string =>
  `lower(${column}) like lower(:search) escape '!'`

/** The user's `%` and `_` are text, not wildcards. */
export const searchParameter = (text: string): { search: string } => ({
  search: `%${text.trim().replace(/[!%_]/g, '!$&')}%`,
})
