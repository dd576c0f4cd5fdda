import { acceptCompletion, autocompletion } from '@codemirror/autocomplete'
import { defaultKeymap, history, historyKeymap } from '@codemirror/commands'
import { MySQL, PostgreSQL, SQLite } from '@codemirror/lang-sql'
import { bracketMatching, HighlightStyle, syntaxHighlighting } from '@codemirror/language'
import { Transaction } from '@codemirror/state'
import { EditorView, keymap, placeholder } from '@codemirror/view'
import { tags } from '@lezer/highlight'
import type { AppInfo } from '../shell/app-info'
import { completionsFor } from './completions'

export interface Editor {
  show(sql: string, invalid: boolean): void
  destroy(): void
}

interface Options {
  readonly label: string
  readonly table: string | undefined
  readonly placeholder: string
  readonly info: AppInfo
  onChange(sql: string): void
}

const DIALECTS = { postgres: PostgreSQL, mysql: MySQL, sqlite: SQLite }

const colours = HighlightStyle.define([
  { tag: tags.keyword, color: 'var(--accent-text)' },
  { tag: tags.string, color: 'var(--good)' },
  { tag: [tags.number, tags.bool, tags.null], color: 'var(--warning)' },
  { tag: tags.comment, color: 'var(--muted)' },
])

const theme = EditorView.theme({
  '&.cm-focused': { outline: 'none' },
  '.cm-scroller': { font: '13px/1.6 var(--mono)', maxHeight: '24rem' },
  '.cm-content': { minHeight: '76px', padding: '8px 4px', caretColor: 'var(--text)' },
  '.cm-placeholder': { color: 'var(--muted)' },
  '.cm-tooltip': {
    background: 'var(--surface)',
    border: '1px solid var(--line)',
    borderRadius: '8px',
    boxShadow: 'var(--shadow)',
    overflow: 'hidden',
  },
  '.cm-tooltip.cm-tooltip-autocomplete > ul': { font: '13px var(--mono)' },
  '.cm-tooltip.cm-tooltip-autocomplete > ul > li': { padding: '5px 10px' },
  '.cm-tooltip-autocomplete ul li[aria-selected]': {
    background: 'var(--accent-soft)',
    color: 'var(--text)',
  },
  '.cm-completionDetail': { color: 'var(--muted)', fontStyle: 'normal', marginLeft: '1em' },
  '.cm-completionMatchedText': { textDecoration: 'none', fontWeight: '700' },
})

export function createEditor(host: HTMLElement, options: Options): Editor {
  // In a shadow root CodeMirror adopts its style sheets. Elsewhere it writes a <style> element,
  // which the content security policy forbids.
  const root = host.shadowRoot ?? host.attachShadow({ mode: 'open' })
  const view = new EditorView({
    root,
    parent: root,
    extensions: [
      DIALECTS[options.info.session.dialect].language,
      autocompletion({ override: [completionsFor(options.info, options.table)], icons: false }),
      // With no list open Tab is left alone, and moves the focus on.
      keymap.of([{ key: 'Tab', run: acceptCompletion }, ...defaultKeymap, ...historyKeymap]),
      history(),
      bracketMatching(),
      syntaxHighlighting(colours),
      theme,
      placeholder(options.placeholder),
      EditorView.lineWrapping,
      EditorView.contentAttributes.of({ 'aria-label': options.label }),
      EditorView.updateListener.of(({ docChanged, transactions, state }) => {
        const isOurs = transactions.some((change) => change.annotation(Transaction.remote))
        if (docChanged && !isOurs) options.onChange(state.doc.toString())
      }),
    ],
  })
  return {
    show(sql, invalid) {
      view.contentDOM.setAttribute('aria-invalid', String(invalid))
      if (sql === view.state.doc.toString()) return
      view.dispatch({
        changes: { from: 0, to: view.state.doc.length, insert: sql },
        annotations: [Transaction.remote.of(true), Transaction.addToHistory.of(false)],
      })
    },
    destroy: () => view.destroy(),
  }
}
