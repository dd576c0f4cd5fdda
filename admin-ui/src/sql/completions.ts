import type { Completion, CompletionContext, CompletionResult } from '@codemirror/autocomplete'
import type { AppInfo } from '../shell/app-info'
import { bareName, quoteName } from './clauses'

/** Completes `:user.` attributes, tables, and columns with or without their table. */
export function completionsFor({ session, tables, attributes }: AppInfo, own: string | undefined) {
  const named = (name: string, detail: string, boost = 0): Completion => ({
    label: name,
    apply: quoteName(name, session.dialect),
    detail,
    boost,
  })
  const columnsOf = (table: string | undefined): Completion[] =>
    tables
      .find(({ name }) => name === table || bareName(name) === table)
      ?.columns.map(({ name, type }) => named(name, type, 2)) ?? []
  const parameters: Completion[] = [
    ...attributes.map(({ path, kind }) => ({ label: `:user.${path}`, detail: kind })),
    { label: ':now', detail: 'time' },
  ]

  return (context: CompletionContext): CompletionResult | null => {
    const before = context.state.sliceDoc(0, context.pos)
    const isInString = before.split("'").length % 2 === 0
    if (isInString) return null

    const parameter = context.matchBefore(/(?<!:):[\p{L}\p{N}_.]*$/u)
    if (parameter) return own === undefined ? null : { from: parameter.from, options: parameters }

    const [, qualifier, word = ''] =
      /(?:([\p{L}\p{N}_]+)["`]?\.)?([\p{L}\p{N}_]*)$/u.exec(before.slice(-200)) ?? []
    const from = context.pos - word.length
    if (qualifier) return { from, options: columnsOf(qualifier) }
    if (!context.explicit && !/^\p{L}/u.test(word)) return null

    const words = new Set(context.state.sliceDoc().match(/[\p{L}\p{N}_]+/gu))
    const inUse = tables.filter(({ name }) => name === own || words.has(bareName(name)))
    const options = [
      ...inUse.flatMap(({ name }) => columnsOf(name)),
      ...tables.map(({ name, kind }) => named(bareName(name), kind, 1)),
    ]
    return { from, options }
  }
}
