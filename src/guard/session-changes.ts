import { unsupportedSql } from '../errors'
import type { Dialect } from '../sql/dialect'
import { verbOf } from '../sql/effect'
import { tokenize } from '../sql/lexer'
import { words } from '../sql/token'

const ALWAYS_CHANGES = words('USE DISCARD ATTACH DETACH')
const MAY_CHANGE = words('SET RESET')
// These change what a name means, how text is split, or when a write commits.
const SETTINGS =
  /^\W*(\w+\.)?(search_path|schema|role|authorization|standard_conforming_strings|backslash_quote|client_encoding|names|charset|character|character_set_\w+|sql_mode|autocommit|completion_type|password|all)\W*$/i

export function isSessionStatement(text: string): boolean {
  const [verb] = verbOf(text)
  return ALWAYS_CHANGES.has(verb) || MAY_CHANGE.has(verb)
}

/** A pooled connection would keep the change for the next user's statements. */
export function refuseSessionChange(text: string, dialect: Dialect): void {
  if (!isSessionStatement(text)) return
  const [verb] = verbOf(text)
  const changes =
    ALWAYS_CHANGES.has(verb) ||
    tokenize(text, dialect).some(({ kind, start, end }, index, tokens) => {
      const written = text.slice(start, end)
      const isOwn = kind === 'string' || /^@(?!@)/.test(written) || tokens[index - 1]?.key === '.'
      return !isOwn && SETTINGS.test(written)
    })
  if (!changes) return
  throw unsupportedSql(
    `this ${verb} statement, which changes how later statements are read`,
    "Put the setting in the DataSource's options, or run it inside rbac.unrestricted().",
  )
}
