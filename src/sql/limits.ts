/** Far above real use: they keep a runaway statement from holding the event loop or the stack. */
export const MAX_STATEMENT_LENGTH = 32 * 1024 * 1024
export const MAX_BRACKET_DEPTH = 500
