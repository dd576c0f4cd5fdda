import { h } from '/shared/dom.js'
import { language, t } from '/shared/i18n.js'
import { masked } from '/shared/widgets.js'

export const STATUSES = [
  ['placed', t('Placed')],
  ['shipped', t('Shipped')],
  ['delivered', t('Delivered')],
]

const tones = { placed: 'warn', shipped: 'info', delivered: 'good' }
const locale = language === 'en' ? 'en-GB' : language
const dates = new Intl.DateTimeFormat(locale, { dateStyle: 'medium', timeZone: 'UTC' })

export const count = (number) => number.toLocaleString(locale)
export const yuan = (amount) => `¥${count(amount)}`
export const date = (day) => dates.format(new Date(day))
export const statusBadge = (status) =>
  h('span', { class: `badge ${tones[status] ?? ''}` }, new Map(STATUSES).get(status) ?? status)

/** A policy can mask a column in some rows only, so the value has a say too. */
export function isMasked(row, name, maskedColumns) {
  const value = row[name]
  return maskedColumns.includes(name) && (value === null || /^(no access$|\*)/.test(value))
}

export function cell(row, name, maskedColumns, format = String) {
  return isMasked(row, name, maskedColumns) ? masked(row[name]) : format(row[name])
}
