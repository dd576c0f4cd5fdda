// Refuses statements that change how a connection reads later ones, such as SET search_path. The
// pool would keep the change, and the guard and the database would then disagree on what a name
// means.

import { unsupportedSql } from '../errors'
import type { Dialect } from '../sql/dialect'
import { verbOf } from '../sql/effect'
import { tokenize } from '../sql/lexer'
import { words, type Token } from '../sql/token'
import type { GuardSettings } from './plan'

const ALWAYS_CHANGES = words('USE DISCARD ATTACH DETACH')
const MAY_CHANGE = words('SET RESET')
// These change what a name means, how text is split, or when a write commits.
const SETTINGS =
  /^\W*(\w+\.)?(search_path|schema|role|authorization|standard_conforming_strings|backslash_quote|client_encoding|names|charset|character|character_set_\w+|sql_mode|autocommit|completion_type|password)\W*$/i

const SET_CONFIG = /set_config/i
const AFTER_FIRST = /^[^;]*;[^]*\b(set|reset|use|discard|attach|detach)\b|set_config/i

/** A quick test of the text. It may say yes wrongly, but never no. */
export function changesSession(text: string): boolean {
  const [verb] = verbOf(text)
  return ALWAYS_CHANGES.has(verb) || MAY_CHANGE.has(verb) || AFTER_FIRST.test(text)
}

export function refuseSessionChange(text: string, dialect: Dialect): void {
  if (!changesSession(text)) return
  let verb = ''
  tokenize(text, dialect).forEach((token, index, tokens) => {
    const before = tokens[index - 1]?.key ?? ';'
    if (before === ';') verb = token.key
    const written = textOf(token, text)
    const isOwn = token.kind === 'string' || /^@(?!@)/.test(written) || before === '.'
    if (
      ALWAYS_CHANGES.has(verb) ||
      (verb === 'RESET' && token.key === 'ALL') ||
      (MAY_CHANGE.has(verb) && !isOwn && SETTINGS.test(written))
    )
      throw refusal(`this ${verb} statement`)
  })
}

/** For a user from whom nothing is withheld, who may otherwise call any function. */
export function refuseSetConfig(text: string, dialect: Dialect, settings: GuardSettings): void {
  if (!SET_CONFIG.test(text) || settings.trustedFunctions?.some((name) => SET_CONFIG.test(name)))
    return
  tokenize(text, dialect).forEach((token, index, tokens) => {
    const [bracket, name] = [tokens[index + 1], tokens[index + 2]]
    if (!/^"?set_config"?$/i.test(textOf(token, text)) || bracket?.key !== '(' || !name) return
    const written = textOf(name, text)
    if (!written.includes('.') && SETTINGS.test(written)) throw refusal('this set_config')
  })
}

function textOf({ start, end }: Token, text: string): string {
  return text.slice(start, end)
}

function refusal(construct: string): Error {
  return unsupportedSql(
    `${construct}, which changes how later statements are read`,
    'Put the setting in the options of the DataSource or the pool, or run it inside rbac.unrestricted().',
  )
}
