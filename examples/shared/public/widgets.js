import { h, icon } from './dom.js'
import { t, translated } from './i18n.js'

const toasts = h('div', { class: 'toasts', role: 'status' })
document.body.append(toasts)

export function toast(message, kind = 'good') {
  const note = h(
    'div',
    { class: `toast ${kind}` },
    icon(kind === 'bad' ? 'warning' : 'check'),
    message,
  )
  toasts.append(note)
  setTimeout(() => note.remove(), kind === 'bad' ? 8000 : 4000)
}

export const field = (label, control) =>
  h('label', { class: 'field' }, h('span', {}, label), control)

/** `choices` are values, or `[value, label]` pairs. */
export const select = (attributes, choices) =>
  h(
    'select',
    attributes,
    choices.map((choice) => {
      const [value, label] = Array.isArray(choice) ? choice : [choice, choice]
      return h('option', { value }, label)
    }),
  )

export const iconButton = (name, label, attributes) =>
  h(
    'button',
    { type: 'button', class: 'quiet square', title: label, 'aria-label': label, ...attributes },
    icon(name),
  )

export const masked = (text) =>
  h(
    'span',
    { class: 'masked', title: t('Hidden by the policy') },
    icon('lock'),
    translated(text ?? 'no access'),
  )

export function avatar(name) {
  const hue = [...name].reduce((sum, letter) => (sum * 31 + letter.codePointAt(0)) % 360, 0)
  const initials = name.split(/\s+/).map((word) => [...word][0])
  return h(
    'span',
    { class: 'avatar', style: { '--hue': hue }, 'aria-hidden': 'true' },
    initials.slice(0, 2).join('').toUpperCase(),
  )
}

/** A form that waits for `onSubmit(formData)`, and shows its error in place. */
export function form(onSubmit, ...children) {
  const problem = h('p', { class: 'notice bad', role: 'alert', hidden: true })
  let busy = false
  async function onsubmit(event) {
    event.preventDefault()
    if (busy) return
    busy = true
    problem.hidden = true
    try {
      await onSubmit(new FormData(event.target))
    } catch (error) {
      problem.textContent = error.message
      problem.hidden = false
    } finally {
      busy = false
    }
  }
  return h('form', { class: 'stack', onsubmit }, children.slice(0, -1), problem, children.at(-1))
}

/** A modal dialog. With `onSubmit` it is a form, which closes once that has succeeded. */
export function openDialog({ title, body, onSubmit, submitLabel = t('Save'), danger = false }) {
  const close = () => dialog.close()
  const submit = (data) => Promise.resolve(onSubmit(data)).then(close)
  const buttons = h(
    'div',
    { class: 'row end' },
    h('button', { type: 'button', onclick: close }, t('Cancel')),
    h('button', { class: danger ? 'danger' : 'primary' }, submitLabel),
  )
  const dialog = h(
    'dialog',
    { 'aria-label': title, onclose: () => dialog.remove() },
    h(
      'header',
      { class: 'row spread' },
      h('h2', {}, title),
      iconButton('close', t('Close'), { onclick: close }),
    ),
    onSubmit ? form(submit, body, buttons) : h('div', { class: 'stack' }, body),
  )
  document.body.append(dialog)
  dialog.showModal()
  dialog.querySelector('form :is(input, select, textarea):enabled')?.focus()
  return dialog
}
